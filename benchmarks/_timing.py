import statistics
import time


def medians(contenders, rounds):
    """Median seconds for each. They take turns, so that a change in the machine's load hits all alike."""
    times = {name: [] for name in contenders}
    for round_number in range(rounds + 1):
        for name, action in contenders.items():
            began = time.perf_counter()
            action()
            if round_number:  # the first warms up
                times[name].append(time.perf_counter() - began)
    return {name: statistics.median(values) for name, values in times.items()}


def show(label, value, target=""):
    print(f"  {label:<62}{value:>20}   {target}".rstrip(), flush=True)
