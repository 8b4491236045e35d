"""A real SLURM of two nodes on this machine, with its own folder, ports and munge key."""

import contextlib
import os
import pty
import re
import subprocess
import tempfile
import time
from pathlib import Path

from program import ENVIRONMENT, PROGRAM, TIMEOUT

CORES = min(2, len(os.sched_getaffinity(0)))

CONFIG = """
ClusterName=hem
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={home}/state
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/%n.pid
SlurmdSpoolDir={home}/%n/spool
TmpFS={home}/%n
SlurmdLogFile={home}/%n.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=60
MinJobAge=3600
ReturnToService=2
LaunchParameters=use_interactive_step
NodeName=DEFAULT CPUs={cores} CoresPerSocket={cores}
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=16818
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=16819
PartitionName=all Nodes=one,two Default=YES State=UP
"""


class Cluster:
    def __init__(self, home: Path):
        self.home = home
        self.daemons: list[subprocess.Popen] = []
        # The variables of a surrounding job, or of a real cluster, must not reach this one.
        outer = {k: v for k, v in os.environ.items() if not re.match("SLURM|SBATCH|SQUEUE", k)}
        self.environment = {
            **outer,
            **ENVIRONMENT,
            "SLURM_CONF": str(home / "slurm.conf"),
            "HEM": str(PROGRAM),
            "OMPI_MCA_btl": "self,tcp",
            "OMPI_MCA_btl_tcp_if_include": "lo",
            "PMIX_MCA_psec": "native",
        }

    def start(self) -> None:
        home = self.home
        (home / "slurm.conf").write_text(CONFIG.format(home=home, cores=CORES))
        for folder in ("state", "one/spool", "two/spool"):
            (home / folder).mkdir(parents=True)
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        files = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed"))
        self.launch("munged", "--foreground", f"--socket={home}/munge.socket", *files)
        self.wait((home / "munge.socket").exists)
        self.launch("slurmctld", "-D")
        for node in ("one", "two"):
            self.launch("slurmd", "-D", "-N", node)
        self.wait(lambda: self.run("sinfo", "-hNo", "%t", check=False).split() == ["idle"] * 2)

    def launch(self, *command) -> None:
        with (self.home / "daemons.log").open("a") as log:
            self.daemons.append(
                subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
            )

    def stop(self) -> None:
        for daemon in reversed(self.daemons):
            daemon.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                daemon.wait(timeout=20)
            daemon.kill()
            daemon.wait()

    def run(self, *command, check=True, cwd=None, env=None) -> str:
        done = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env={**self.environment, **(env or {})},
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
        )
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout

    def interact(self, folder: Path, lines: str, *launcher) -> str:
        """Has the shell of srun --pty or salloc run some lines, and returns all that they print."""
        shell = folder / "shell"
        shell.write_text(
            f'#!/bin/bash -e\n[ "$SLURM_PROCID" = 0 ] || exit 0\nexec >typed.out 2>&1\n{lines}\n'
        )
        shell.chmod(0o755)
        command = (*launcher, shell) if launcher[0] == "srun" else launcher
        keyboard, terminal = pty.openpty()
        with open(keyboard, "rb"), open(terminal, "r+b", buffering=0) as screen:
            subprocess.run(
                ["setsid", "--wait", "--ctty", *map(str, command)],
                cwd=folder,
                env={**self.environment, "SHELL": str(shell)},
                stdin=screen,
                stdout=screen,
                stderr=screen,
                timeout=TIMEOUT,
            )
        return (folder / "typed.out").read_text()

    def wait(self, condition) -> None:
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            alive = all(daemon.poll() is None for daemon in self.daemons)
            if not alive or time.monotonic() > deadline:
                logs = (path.read_text()[-4000:] for path in self.home.glob("*.log"))
                raise AssertionError("\n".join(logs))
            time.sleep(0.2)

    def submit(self, folder: Path, *arguments, **env) -> str:
        return self.run("sbatch", "--parsable", *arguments, cwd=folder, env=env).strip()

    def show(self, job: str) -> dict[str, str]:
        return dict(re.findall(r"(\w+)=(\S*)", self.run("scontrol", "show", "job", job)))

    def queue(self) -> list[str]:
        return self.run("squeue", "-ho", "%i").split()

    def hasten(self) -> None:
        """Spares requeued jobs their two minutes' wait."""
        lines = self.run("squeue", "-hrt", "PENDING", "-o", "%A %i %r").splitlines()
        waiting = [line.split()[:2] for line in lines if line.endswith(" BeginTime")]
        if waiting:
            # A node refuses a job in the same second in which it revoked the earlier run.
            time.sleep(2)
        for number, job in waiting:
            # The earlier run's step daemons linger, and hold the sockets that the next run needs.
            if not any(self.home.glob(f"*/spool/stepd.slurm.pmix.{number}.*")):
                self.run("scontrol", "update", f"JobId={job}", "StartTime=now", check=False)

    def follow(self, condition) -> None:
        """Waits for something that the jobs in the queue are to bring about."""

        def holds():
            self.hasten()
            busy = self.queue()
            met = condition()
            assert met or busy, "all jobs have ended"
            return met

        self.wait(holds)

    def drain(self) -> None:
        self.follow(lambda: not self.queue())

    def cancel_all(self) -> None:
        def all_gone():
            # Again and again, since a job may be about to requeue itself.
            self.run("scancel", "--partition=all", check=False)
            return not self.queue() and not any(self.home.glob("*/spool/stepd.*"))

        self.wait(all_gone)


@contextlib.contextmanager
def running_cluster():
    # A socket's path must be short, and munged wants its folder open to all.
    with tempfile.TemporaryDirectory(prefix="hem-slurm-", dir="/tmp") as home:
        os.chmod(home, 0o755)
        cluster = Cluster(Path(home))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()
