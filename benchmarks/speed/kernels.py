"""The linear solvers and the kernels under them."""

from collections.abc import Iterator

from harness import BUILD, Row, execute, speedup


def linear_systems() -> Iterator[Row]:
    for dimension, cells, target in (
        (2, 16, 5),
        (2, 64, 5),
        (2, 256, 5),
        (2, 1024, 3),
        (3, 8, 5),
        (3, 32, 5),
        (3, 64, 3),
    ):
        solvers = execute(BUILD / "benchmarks/linear_systems", dimension, cells).json
        ours = solvers.pop("auto")["seconds"]
        seconds, name = min((peer["seconds"], name) for name, peer in solvers.items())
        yield speedup(f"Linear system, {cells}{'²³'[dimension - 2]}", ours, seconds, name, target)


def hardware() -> Iterator[Row]:
    options = (
        "--benchmark_format=json",
        "--benchmark_repetitions=5",
        "--benchmark_min_time=0.3",
        "--benchmark_enable_random_interleaving=true",
    )
    runs = execute(BUILD / "benchmarks/kernels", *options).json["benchmarks"]
    median = {run["run_name"]: run for run in runs if run.get("aggregate_name") == "median"}
    bandwidth = median["bandwidth"]["bytes_per_second"] / 1e9
    for kernel in ("assembly", "matrix_product", "smoother"):
        rate = median[kernel]["bytes_per_second"] / 1e9
        what = kernel.replace("_", " ").capitalize() + " out of cache"
        target = 0.6 if kernel == "matrix_product" else 0.7
        yield Row(what, f"{rate:.1f} GB/s", f"{bandwidth:.1f} GB/s, triad", rate / bandwidth, target)
    ours, standard = (1e9 / median[name]["items_per_second"] for name in ("our_normals", "standard_normals"))
    yield Row(
        "Normal deviate",
        f"{ours:.2g} ns",
        f"{standard:.2g} ns, `std::normal_distribution`",
        standard / ours,
        8,
    )
    overhead = 1e9 / median["engine_overhead"]["items_per_second"]
    yield Row(
        "The engine's share of a sample with 8 inputs",
        f"{overhead:.3g} ns",
        "100 ns allowed",
        overhead / 100,
        at_most=1,
    )
