#!/usr/bin/env bash
# Speaks to PBS, SGE or LSF for Snakemake. Set SCHEDULER to pbs, sge or lsf if it guesses wrongly.
set -euo pipefail

LOGS=logs/cluster

if [[ -z ${SCHEDULER:-} ]]; then
    if command -v bsub >/dev/null; then
        SCHEDULER=lsf
    elif command -v qconf >/dev/null; then
        SCHEDULER=sge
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
    sge) qsub -terse -V -cwd -N equigrid -j y -o $LOGS -l "h_rt=$time:00,mem_free=${mem_mb}M" "$script" ;;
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
    pbs) listed=$(qstat -x -f "$1" 2>&1) || true ;;
    sge) listed=$(qstat -j "$1" 2>&1) || true ;;
    lsf) listed=$(bjobs -noheader -o stat "$1" 2>&1) || true ;;
    esac
    case $listed in
    *"Exit_status = 0"* | DONE*) echo success ;;
    *"Exit_status = "* | *"job_state = F"* | EXIT* | *"error reason"*) echo failed ;;
    *"Unknown Job"* | *"do not exist"* | *"is not found"*) echo success ;;
    *) echo running ;;
    esac
}

cancel() {
    if [[ $SCHEDULER == lsf ]]; then bkill "$@"; else qdel "$@"; fi
}

"$@"
