#!/usr/bin/env bash
# Snakemake starts the command that cancels jobs without a shell, so it must be one executable file.
exec bash "$(dirname "$0")/scheduler.sh" cancel "$@"
