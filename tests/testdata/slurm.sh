#!/bin/sh
# Runs a Slurm cluster of one node, with its files in the current folder. It must be started in
# network, host name and process namespaces of its own.
set -eu
PATH=$PATH:/usr/sbin:/sbin
hostname node
ip link set lo up
# Without an address beside the loopback one, Slurm cannot resolve even localhost.
ip link add near type veth peer name far
ip address add 192.0.2.1/24 dev near
ip link set near up
ip link set far up

mkdir state spool
mungekey --create --keyfile="$PWD/munge.key"
munged --force --key-file="$PWD/munge.key" --socket="$PWD/munge" --pid-file="$PWD/munge.pid" \
	--log-file="$PWD/munge.log" --seed-file="$PWD/munge.seed"
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=node(127.0.0.1)
AuthInfo=socket=$PWD/munge
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=node NodeAddr=127.0.0.1 CPUs=2
PartitionName=common Nodes=node Default=YES
PartitionName=lab Nodes=node
END
export SLURM_CONF="$PWD/slurm.conf"
slurmctld -D &
slurmd -D &
wait
