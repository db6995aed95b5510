#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Measures whole programs on the user hook: round trip, start-up, memory and CPU time.

It needs escctl and roundtrip on PATH, and makes a network namespace of its own.
The exit status is 1 if a target is missed.
"""
import contextlib
import json
import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

ROUNDS = 9
CYCLES = 3000
STARTS = 5
MANY = 1000
ECHO_RATIO_MAX = 1.2
SLAVE_KIB_MAX = 20
PERIOD_US = 4000
PERIODS = 500
SEGMENT = "bench"
MASTER_END = "ecat0"
ROOT = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("SOFTESC_CORPUS", ROOT.parent / "shared/corpus"))
VENDOR_DRIVE = CORPUS / "esi/inovance-is620n.xml"
CPUS = sorted(os.sched_getaffinity(0))

Figures = dict[str, int]


def run(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def verdict(met: bool) -> str:
    return "ok" if met else "MISSED"


@contextlib.contextmanager
def segment(*arguments: str) -> Iterator[tuple[float, list[int]]]:
    """Gives the seconds that `up` took, and the engine's and the firmware's process."""
    start = time.perf_counter()
    run("escctl", "up", "--hook", "user", "--name", SEGMENT, "--veth", MASTER_END, *arguments)
    seconds = time.perf_counter() - start
    try:
        info = json.loads(run("escctl", "-j", "list"))[0]
        yield seconds, [info[key] for key in ("pid", "firmware_pid") if key in info]
    finally:
        run("escctl", "down")


def master(*arguments: str) -> Figures:
    words = run("taskset", "-c", str(CPUS[0]), "roundtrip", *arguments, MASTER_END).split()
    return dict(zip(words[::2], map(int, words[1::2])))


def through_engine(device: str, cycles: int) -> Figures:
    with segment("--busy-poll", device) as (_, pids):
        os.sched_setaffinity(pids[0], CPUS[-1:])
        return master("-n", str(cycles), "-s", SEGMENT, "slaves")


def through_echo() -> Figures:
    run("ip", "link", "add", MASTER_END, "up", "type", "veth", "peer", "name", "echo0")
    run("ip", "link", "set", "dev", "echo0", "up")
    with subprocess.Popen(["roundtrip", "echo", "echo0"], stdout=subprocess.PIPE) as echo:
        try:
            os.sched_setaffinity(echo.pid, CPUS[-1:])
            assert echo.stdout
            echo.stdout.readline()
            return master("-n", str(CYCLES), "-b", "8", "bare")
        finally:
            echo.terminate()
            run("ip", "link", "del", "dev", MASTER_END)


def print_times(what: str, rounds: list[Figures], prefix: str = "") -> None:
    median, p99 = (statistics.median(figures[prefix + key] for figures in rounds) / 1000
                   for key in ("median_ns", "p99_ns"))
    print(f"{what:52} {median:9.2f} {p99:9.2f}")


def round_trips() -> bool:
    if len(CPUS) < 2:
        print("Skipped the round trips: busy polling needs two CPUs.")
        return True
    pairs = [(through_echo(), through_engine("io,in=4,out=4", CYCLES)) for _ in range(ROUNDS)]
    echo, one = (list(side) for side in zip(*pairs))
    many = [through_engine(f"io,in=1,out=1,count={MANY}", CYCLES // 5) for _ in range(3)]

    print(f"{'The engine on veth, busy-polling':52} median us    p99 us")
    print_times("round trip, bare echo", echo)
    print_times("round trip, 1 slave of 4 + 4 bytes", one)
    print_times(f"round trip, {MANY} slaves of 1 + 1 byte, two frames", many)
    print_times("one call for the process data of 1 slave", one, "exchange_")
    print_times(f"one call for the process data of {MANY} slaves", many, "exchange_")
    # Neighbours in time are compared, since the machine's speed drifts.
    ratios = [ours["median_ns"] / bare["median_ns"] for bare, ours in pairs]
    ratio = statistics.median(ratios)
    print(f"1 slave / echo: {ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f} in {ROUNDS}",
          f"rounds), at most {ECHO_RATIO_MAX}: {verdict(ratio <= ECHO_RATIO_MAX)}")
    return ratio <= ECHO_RATIO_MAX


def kib_a_slave(pid: int, field: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / MANY


def cpu_seconds(pid: int) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def cpu_shares(pids: list[int]) -> list[float]:
    """Of one CPU, over the middle of a run, which leaves out the way to OP."""
    command = ["roundtrip", "-v", "-n", str(PERIODS), "-p", str(PERIOD_US), "slaves",
               MASTER_END]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as cyclic:
        assert cyclic.stdout
        cyclic.stdout.readline()
        start, before = time.perf_counter(), [cpu_seconds(pid) for pid in pids]
        time.sleep(PERIODS * PERIOD_US / 1e6 * 0.9)
        spent = [cpu_seconds(pid) - seconds for pid, seconds in zip(pids, before)]
        elapsed = time.perf_counter() - start
        cyclic.stdout.read()
    if cyclic.returncode:
        raise subprocess.CalledProcessError(cyclic.returncode, command)
    return [seconds / elapsed for seconds in spent]


def machine(name: str, device: str, seconds_max: float, is_default: bool) -> bool:
    times = []
    for start in range(STARTS):
        with segment(f"{device},count={MANY}") as (seconds, pids):
            times.append(seconds)
            if start == STARTS - 1:
                shares = cpu_shares(pids)
                sizes = [kib_a_slave(pid, "VmRSS") for pid in pids]
                code = sum(kib_a_slave(pid, "RssFile") for pid in pids)
    seconds = statistics.median(times)
    fast, small = seconds <= seconds_max, sum(sizes) <= SLAVE_KIB_MAX or not is_default

    print(f"{MANY} x {name}")
    print(f"  up: median {seconds:.3f} s, worst {max(times):.3f} s,",
          f"at most {seconds_max}: {verdict(fast)}")
    print(f"  resident in OP: {sum(sizes):.1f} KiB a slave ({code:.1f} is programs and libraries)" +
          (f", at most {SLAVE_KIB_MAX}: {verdict(small)}" if is_default else ""))
    for process, size, share in zip(("engine", "firmware"), sizes, shares):
        print(f"  {process}: {size:.1f} KiB a slave,",
              f"{share:.1%} of a CPU with a cycle of {PERIOD_US // 1000} ms")
    return fast and small


def main() -> int:
    if sys.argv[1:] != ["--inside"]:
        flags = "-rn" if os.geteuid() else "-n"
        os.execvp("unshare", ["unshare", flags, sys.executable, __file__, "--inside"])
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    met = [round_trips()]
    print()
    met += [machine("io", "io", 0.2, True), machine("cia402", "cia402", 1, False)]
    if VENDOR_DRIVE.exists():
        met.append(machine(VENDOR_DRIVE.name, f"{VENDOR_DRIVE},firmware=cia402", 1, False))
    else:
        print(f"Skipped the vendor's drive: there is no {VENDOR_DRIVE}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
