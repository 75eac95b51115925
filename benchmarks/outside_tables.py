"""Three papers' tables that are configuration alone, at the papers' 10,000 replications."""

import resource
import tempfile

from benchmarks.measuring import command_cost

PAPERS = {
    "Pitarakis": ["pitarakis_table1", "pitarakis_table3"],
    "Pesaran, Pick and Pranovich": ["ppp_table2"],
    "Pesaran, Pick and Timmermann": ["ppt_table1"],
}


def _cpu_seconds_of_commands() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost(*words: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of `simlab reproduce`."""
    before = _cpu_seconds_of_commands()
    with tempfile.TemporaryDirectory() as out:
        wall, megabytes = command_cost(["reproduce", *words, "--out", out])
    return wall, _cpu_seconds_of_commands() - before, megabytes


def main() -> None:
    everything = [name for names in PAPERS.values() for name in names]
    cost(*everything, "replications=128")  # compiles
    for label, names in (PAPERS | {"Together": everything}).items():
        wall, cpu, megabytes = cost(*names)
        print(f"  {label:<30}{wall:>6.1f} s{cpu:>7.1f} CPU s{megabytes:>6.0f} MB")


if __name__ == "__main__":
    main()
