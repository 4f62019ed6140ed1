"""A real Slurm with two compute nodes, from Debian's slurmctld, slurmd, slurm-client, munge and iproute2."""

import os
import subprocess
import sys
import time

import psutil

NODES = ("node1", "node2")
OWN_PROCESSES = "unshare --pid --fork --mount-proc --kill-child".split()
CONFIG = """
ClusterName=trial
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmctldPidFile={home}/slurmctld.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdSpoolDir={home}/%n
SlurmdPidFile={home}/%n.pid
SlurmdLogFile={home}/%n.log
JobCompType=jobcomp/filetxt
JobCompLoc={home}/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
# A job that takes more memory than it asked for is killed.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
SlurmdParameters=config_overrides
SlurmdTimeout=20
# So that it is our profile that must run a lost job again.
JobRequeue=0
MinJobAge=3600
NodeName=node1 NodeHostname=localhost Port=17001 CPUs=2 RealMemory=8000
NodeName=node2 NodeHostname=localhost Port=17002 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES
"""


def isolate():
    """Start this script again with a network and processes of its own: the daemons reach nothing, and end with it."""
    if os.getpid() != 1:
        os.execvp("unshare", [*OWN_PROCESSES, "--net", sys.executable, *sys.argv])
    subprocess.run("ip link set lo up".split(), check=True)
    # Slurm resolves no name on a machine that has only the loopback address.
    subprocess.run("ip address add 192.0.2.1/32 dev lo".split(), check=True)


def start(home):
    """Each node's process. Killing one ends all that runs there at once, as a power cut does."""
    home.mkdir()
    (home / "slurm.conf").write_text(CONFIG.format(home=home))
    # Snakemake's plugin drops SLURM_CONF. Only this script's processes see the mount.
    subprocess.run(["mount", "--bind", home, "/etc/slurm"], check=True)
    subprocess.run(["mungekey", "--create", f"--keyfile={home}/munge.key"], check=True)
    files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
    subprocess.run(["munged", "--force", f"--socket={home}/munge.socket", *files], check=True)
    subprocess.run(["slurmctld"], check=True)
    nodes = {
        name: psutil.Popen(
            [*OWN_PROCESSES, "sh", "-c", f"slurmd -D -N {name} & wait"], stderr=subprocess.DEVNULL
        )
        for name in NODES
    }
    for _ in range(60):
        if subprocess.getoutput("sinfo --noheader --Node --format %T").split() == ["idle"] * len(NODES):
            return nodes
        time.sleep(1)
    sys.exit(f"The nodes did not start. Their logs are in {home}.")
