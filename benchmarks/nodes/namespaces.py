"""Several hosts on one machine: network namespaces on a bridge that loses and delays packets.

Each host's `air` device is on that bridge. Its `wire` device is a clean link to the `hub` host
alone, and stands for what is inside a robot: the link from its computer to its own base.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence

_PROGRAMS = {
    "ip": "iproute2",
    "nft": "nftables",
    "vde_switch": "vde-switch",
    "wirefilter": "vde-wirefilter",
}


def why_not_possible() -> str | None:
    """Return why this machine cannot make the network, if it cannot."""
    if missing := [package for program, package in _PROGRAMS.items() if not shutil.which(program)]:
        return f"these packages are not installed: {', '.join(missing)}"
    probe = subprocess.run(
        ["unshare", "--net", "ip", "tuntap", "add", "probe", "mode", "tap"], capture_output=True
    )
    return "network namespaces and tap devices need root" if probe.returncode else None


class Network:
    """The hosts of one trial. Their names begin with a prefix, so that two trials do not meet."""

    def __init__(self, prefix: str, hosts: Sequence[str]) -> None:
        self.prefix = prefix
        self.hosts = list(hosts)

    def on(self, host: str) -> list[str]:
        """Return the words that make a command run on a host."""
        return ["ip", "netns", "exec", self.prefix + host]

    def partition(self, cut_off: Sequence[str]) -> None:
        """Cut these hosts off from the others. With none, heal the network."""
        for host in self.hosts:
            other_side = [other for other in self.hosts if (other in cut_off) != (host in cut_off)]
            addresses = ", ".join(map(self._address, other_side))
            rules = ["flush chain ip faults cut"]
            if other_side:
                rules.append(f"add rule ip faults cut ip saddr {{ {addresses} }} drop")
            self._run(host, "nft", "; ".join(rules))

    @contextlib.contextmanager
    def built(self, loss: float, delay: float) -> Iterator[None]:
        """Make the network, and remove all of it afterwards."""
        with contextlib.ExitStack() as cleanup:
            sockets = cleanup.enter_context(tempfile.TemporaryDirectory())
            for host in ("switch", "hub", *self.hosts):
                subprocess.run(["ip", "netns", "add", self.prefix + host], check=True)
                cleanup.callback(self._remove, host)
                self._ip(host, "link set lo up")
            self._ip("switch", "link add air up type bridge mcast_snooping 0")
            self._ip(
                "hub",
                "link add wire up type bridge mcast_snooping 0",
                "address add 10.77.1.1/24 dev wire",
            )
            for k, host in enumerate(self.hosts):
                self._connect(k, host, loss)
                wire = cleanup.enter_context(self._delayed_wire(k, f"{sockets}/{k}", delay))
                cleanup.callback(wire.kill)
            yield

    def _delayed_wire(self, k: int, socket: str, delay: float) -> subprocess.Popen[bytes]:
        """The kernel may lack netem, so a wirefilter adds half the delay on each host's link."""
        switch = ["vde_switch", "--daemon", "--hub", "--tap", f"near{k}", "--sock", socket]
        self._run("switch", *switch)
        wirefilter = ["wirefilter", "-v", f"{socket}:tap://far{k}", "-d", str(500 * delay)]
        command = [*self.on("switch"), *wirefilter]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)

    def _connect(self, k: int, host: str, loss: float) -> None:
        self._ip(
            "switch",
            f"link add host{k} up type bridge mcast_snooping 0",
            f"link add port{k} up master host{k} type veth peer name air netns {self.prefix}{host}",
            *(f"tuntap add {end}{k} mode tap" for end in ("near", "far")),
            f"link set near{k} up master host{k}",
            f"link set far{k} up master air",
        )
        self._ip(host, f"address add {self._address(host)}/24 dev air", "link set air up")
        hook = "{ type filter hook input priority 0; }"
        is_lost = f"numgen random mod 1000 < {round(1000 * loss)}"
        rules = [
            "add table ip faults",
            f"add chain ip faults cut {hook}",
            f"add chain ip faults lossy {hook}",
            f"add rule ip faults lossy iifname air {is_lost} drop",
        ]
        self._run(host, "nft", "; ".join(rules))
        if host != "operator":
            peer = f"peer name wire netns {self.prefix}{host}"
            port = f"link add port{k} up master wire type veth {peer}"
            self._ip("hub", port, f"link set port{k} type bridge_slave isolated on")
            address = f"address add 10.77.1.{10 + k} peer 10.77.1.1 dev wire"
            self._ip(host, address, "link set wire up")

    def _address(self, host: str) -> str:
        return f"10.77.0.{10 + self.hosts.index(host)}"

    def _ip(self, host: str, *commands: str) -> None:
        subprocess.run(
            ["ip", "-n", self.prefix + host, "-batch", "-"],
            input="\n".join(commands),
            text=True,
            check=True,
        )

    def _run(self, host: str, *command: str) -> None:
        subprocess.run(
            [*self.on(host), *command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            check=True,
        )

    def _remove(self, host: str) -> None:
        """Every process in one of these namespaces was started by this trial."""
        pids = subprocess.check_output(["ip", "netns", "pids", self.prefix + host], text=True)
        for pid in pids.split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        subprocess.run(["ip", "netns", "delete", self.prefix + host], check=True)
