#!/bin/sh
# Starts a Slurm of one node on loopback, as this user and in a scratch folder, and runs the specs beside this file on it.
set -eu
build=${1:-build}
PATH=$PATH:/usr/sbin
BIOT_SCRATCH=$(mktemp -d)
state=$BIOT_SCRATCH/slurm
SLURM_CONF=$state/slurm.conf
export BIOT_SCRATCH SLURM_CONF BIOT_CACHE=off
daemons=""
trap 'scancel --me 2>/dev/null; kill $daemons 2>/dev/null; wait; rm -rf "$BIOT_SCRATCH"' EXIT
trap 'exit 130' INT TERM
mkdir -p "$state/controller" "$state/node"
port=$((20000 + $$ % 5000 * 2))

cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
END

start() {
  "$@" >"$state/$1.log" 2>&1 &
  daemons="$! $daemons"
}

await() {
  for _ in $(seq 100); do
    eval "$1" && return
    sleep 0.3
  done
  tail -n 20 "$state"/*.log
  echo "Slurm did not come up: $1" >&2
  exit 1
}

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
start munged --foreground --force --socket="$state/munge.socket" --key-file="$state/munge.key" \
  --pid-file="$state/munge.pid" --seed-file="$state/munge.seed"
await '[ -S "$state/munge.socket" ]'
gcc -shared -fPIC tests/cluster/loopback.c -o "$state/loopback.so"
slurmctld() { exec env LD_PRELOAD="$state/loopback.so" slurmctld -D; }
slurmd() { exec env LD_PRELOAD="$state/loopback.so" slurmd -D -N localhost; }
start slurmctld
start slurmd
await '[ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]'
"$build/biot" tests/busted.lua --no-auto-insulate -o plainTerminal tests/cluster
