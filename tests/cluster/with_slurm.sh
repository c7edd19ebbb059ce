#!/usr/bin/env bash
# Runs a command while a one-node Slurm listens on 127.0.0.1, and removes that Slurm afterwards.
set -euo pipefail

# Snakemake's executor drops SLURM_CONF, so the file has to be in Slurm's usual place.
CONF=/etc/slurm/slurm.conf
MARK="# Written by equigrid's cluster test"

refuse() {
    echo "test-cluster: $1" >&2
    exit 1
}
for program in slurmctld slurmd sbatch munged; do
    command -v $program >/dev/null || refuse "$program is missing. Install slurmctld, slurmd, slurm-client and munge."
done
[[ $(id -u) == 0 ]] || refuse "it starts Slurm's daemons, so run it as root, in a container or a spare machine."
if [[ -e $CONF ]] && ! grep -qF "$MARK" $CONF; then
    refuse "$CONF is someone else's, and is left alone. Use a machine without a Slurm of its own."
fi

STATE=$(mktemp -d)
chmod 755 "$STATE"
daemons=()
stop() {
    scancel --user root 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf $CONF "$STATE"
}
trap stop EXIT

mkdir -p "$(dirname $CONF)" "$STATE/control" "$STATE/node"
head -c 1024 /dev/urandom >"$STATE/key"
chmod 600 "$STATE/key"
cat >$CONF <<END
$MARK
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$STATE/munge.socket
SlurmUser=root
StateSaveLocation=$STATE/control
SlurmdSpoolDir=$STATE/node
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000 State=UNKNOWN
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END

munged --foreground --force --key-file "$STATE/key" --socket "$STATE/munge.socket" \
    --pid-file "$STATE/munge.pid" --seed-file "$STATE/munge.seed" >"$STATE/log" 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >>"$STATE/log" 2>&1 &
daemons+=($!)
slurmd -D >>"$STATE/log" 2>&1 &
daemons+=($!)

for _ in $(seq 30); do
    [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]] && ready=1 && break
    sleep 1
done
[[ -n ${ready:-} ]] || refuse "Slurm did not start: $(tail -20 "$STATE/log")"

"$@"
