#!/bin/bash
# A one-node SLURM on loopback, for the tests. For Debian, as root; it needs neither systemd nor cgroups.
#
#   bash slurm/local_cluster.sh start    installs what is missing, and prints the SLURM_CONF to export
#   bash slurm/local_cluster.sh stop     cancels its jobs and ends its daemons
set -euo pipefail
umask 022

home=${SIMLAB_TEST_SLURM:-/tmp/simlab-test-slurm}
port=${SIMLAB_TEST_SLURM_PORT:-16827} # the controller's; the node takes the next
export SLURM_CONF=$home/slurm.conf PATH=$PATH:/usr/sbin
unset SLURM_CLUSTERS

fail() {
    echo "local_cluster.sh: $*" >&2
    exit 1
}

# A pid file may outlive its daemon, so the process must also have been started for this cluster.
pid_of() {
    local pid
    pid=$(cat "$home/$1.pid" 2>/dev/null) && grep -qsaF "$home/" "/proc/$pid/cmdline" && echo "$pid"
}
is_down() { ! pid_of "$1" >/dev/null; }
node_is_ready() { sinfo --noheader --format=%T 2>/dev/null | grep -qxE 'idle|mixed|allocated'; }
queue_is_empty() { [ -z "$(squeue --noheader 2>/dev/null)" ]; }

within() { # SECONDS COMMAND...
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}

install_packages() (
    hash munged slurmctld slurmd sbatch ss 2>/dev/null && exit
    # Unless this file forbids it, the packages start daemons of their own, on every interface.
    policy=/usr/sbin/policy-rc.d
    if [ ! -e $policy ]; then
        trap 'rm $policy' EXIT
        printf '#!/bin/sh\nexit 101\n' >$policy
        chmod +x $policy
    fi
    grep -q '^exit 101' $policy || fail "$policy lets services start. Install slurm-wlm and munge yourself."
    export DEBIAN_FRONTEND=noninteractive
    { apt-get update && apt-get install -y --no-install-recommends slurm-wlm munge iproute2; } \
        >"$home/apt.log" 2>&1 || fail "the installation failed: $(tail -n 5 "$home/apt.log")"
)

configuration() {
    local node megabytes
    node=$(hostname -s)
    megabytes=$(awk '/^MemTotal/ {print int($2 / 1200)}' /proc/meminfo)
    cat <<END
ClusterName=simlab-test
SlurmUser=root
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket

StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log

# No cgroups, no accounting (so no sacct) and no mail.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true

SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=2
# Small, so that a test can reach it.
MaxArraySize=16

SlurmdParameters=config_overrides
ReturnToService=2
# Whatever the machine has: tests that run side by side must not wait for each other's paused tasks.
NodeName=$node NodeAddr=127.0.0.1 CPUs=8 RealMemory=$megabytes
PartitionName=debug Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
}

start() {
    ((EUID == 0)) || fail "run this as root."
    # The daemons bind to whatever the host's name resolves to.
    [ "$(getent ahostsv4 "$(hostname)" | cut -d' ' -f1 | sort -u)" = 127.0.0.1 ] ||
        fail "$(hostname) must resolve to 127.0.0.1 alone, or SLURM would listen beyond loopback."
    mkdir -p "$home"
    [[ -O $home && ! -L $home ]] || fail "$home is a link, or another user's."
    mkdir -p "$home/state" "$home/spool"
    install_packages
    trap stop EXIT
    [ -f "$home/munge.key" ] || mungekey --create --keyfile="$home/munge.key"
    if is_down munged; then
        munged --origin=127.0.0.1 --key-file="$home/munge.key" --socket="$home/munge.socket" \
            --pid-file="$home/munged.pid" --log-file="$home/munged.log" --seed-file="$home/munge.seed"
    fi
    if is_down slurmctld; then
        configuration >"$SLURM_CONF"
        slurmctld -c -f "$SLURM_CONF"
    fi
    if is_down slurmd; then slurmd -c -f "$SLURM_CONF"; fi
    within 60 node_is_ready || fail "the node did not come up. The logs are in $home."
    if ss -Hltn "sport = :$port or sport = :$((port + 1))" | awk '{print $4}' | grep -v '^127\.0\.0\.1:'; then
        fail "a daemon listens beyond loopback."
    fi
    trap - EXIT
    echo "export SLURM_CONF=$SLURM_CONF"
}

stop() {
    local daemon pid
    if ! is_down slurmctld; then # Jobs would outlive the daemons.
        scancel --partition=debug || true
        within 30 queue_is_empty || echo "local_cluster.sh: some jobs have not ended." >&2
    fi
    for daemon in slurmd slurmctld munged; do
        if pid=$(pid_of $daemon); then
            kill "$pid"
            within 15 is_down $daemon || kill -KILL "$pid"
        fi
        rm -f "$home/$daemon.pid"
    done
}

case ${1:-} in
start) start ;;
stop) stop ;;
*) fail "say start or stop." ;;
esac
