#!/usr/bin/env bash
# Speaks to PBS Pro, Torque, SGE or LSF for Snakemake. Set SCHEDULER to pbs, torque, sge or lsf if it guesses wrongly.
set -euo pipefail

LOGS=logs/cluster

if [[ -z ${SCHEDULER:-} ]]; then
    if command -v bsub >/dev/null; then
        SCHEDULER=lsf
    elif command -v qconf >/dev/null; then
        SCHEDULER=sge
    elif [[ $(qstat --version 2>&1) == Version:* ]]; then
        SCHEDULER=torque
    else
        SCHEDULER=pbs
    fi
fi

# Prints the job's id. Add your queue or account here.
submit() {
    local threads=$1 mem_mb=$2 minutes=$3 script=$4 time
    time=$(printf '%02d:%02d' $((minutes / 60)) $((minutes % 60)))
    mkdir -p $LOGS
    case $SCHEDULER in
    pbs) qsub -V -N equigrid -j oe -o $LOGS/ -l "select=1:ncpus=$threads:mem=${mem_mb}mb" -l "walltime=$time:00" "$script" ;;
    torque) qsub -V -N equigrid -j oe -o $LOGS/ -l "nodes=1:ppn=$threads,mem=${mem_mb}mb,walltime=$time:00" "$script" ;;
    sge) qsub -terse -V -cwd -S /bin/sh -N equigrid -j y -o $LOGS -l "h_rt=$time:00,mem_free=${mem_mb}M" "$script" ;;
    lsf)
        bsub -J equigrid -o "$LOGS/%J.log" -n "$threads" -W "$time" -M "${mem_mb}MB" -R "rusage[mem=${mem_mb}MB]" <"$script" |
            sed -n 's/^Job <\([0-9]*\)>.*/\1/p'
        ;;
    esac
}

# Prints running, success or failed. Without this, a job that the scheduler kills would be awaited for ever.
# A job that the scheduler no longer lists has ended. If it failed, Snakemake then finds its outputs missing.
status() {
    local listed
    case $SCHEDULER in
    pbs)
        # Without -x a finished job is not shown, and with it a server that keeps no history shows none at all.
        listed=$(qstat -x -f "$1" 2>&1) || listed=$(qstat -f "$1" 2>&1) || true
        ;;
    torque) listed=$(qstat -f "$1" 2>&1) || true ;;
    sge) listed=$(qstat -j "$1" 2>&1) || true ;;
    lsf) listed=$(bjobs -noheader -o stat "$1" 2>&1) || true ;;
    esac
    # Torque takes -x to mean XML.
    listed=$(sed -E 's/<(job_state|exit_status)>([^<]*)</ \1 = \2 </g' <<<"$listed")
    if [[ $listed =~ job_state\ =\ [FCX] ]]; then
        if [[ $listed =~ [Ee]xit_status\ =\ 0 ]]; then echo success; else echo failed; fi
        return
    fi
    case $listed in
    *"error reason"* | *"too many failed attempts"*)
        # It would wait in the queue until someone mends it.
        cancel "$1" >/dev/null 2>&1 || true
        echo failed
        ;;
    EXIT* | ZOMBI*) echo failed ;;
    DONE* | *"Unknown Job"* | *"Job has finished"* | *"do not exist"* | *"is not found"*) echo success ;;
    *) echo running ;;
    esac
}

cancel() {
    if [[ $SCHEDULER == lsf ]]; then bkill "$@"; else qdel "$@"; fi
}

"$@"
