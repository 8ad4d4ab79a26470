"""Starts and stops bare Mininet hosts on one Linux bridge. Run it under `unshare -n`."""

import resource
import sys

from mininet.net import Mininet
from mininet.nodelib import LinuxBridge


def main(hosts: int) -> None:
    # Mininet's own set-up would change the machine's sysctls. Open files are all that it needs.
    Mininet.inited = True
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    net = Mininet(switch=LinuxBridge, controller=None)
    try:
        bridge = net.addSwitch("s1")
        for i in range(hosts):
            net.addLink(net.addHost(f"h{i}"), bridge)
        net.start()
        print(sum(host.defaultIntf().IP() is not None for host in net.hosts), "hosts")
    finally:
        net.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]))
