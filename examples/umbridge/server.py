"""Serves y(1) for y' = -k y and y(0) = 1, by config["steps"] Euler steps. Usage: server.py [PORT]"""

import sys

import umbridge


class Decay(umbridge.Model):  # type: ignore[misc]
    def get_input_sizes(self, config: dict[str, int]) -> list[int]:
        return [1]

    get_output_sizes = get_input_sizes

    def supports_evaluate(self) -> bool:
        return True

    def __call__(self, parameters: list[list[float]], config: dict[str, int]) -> list[list[float]]:
        return [[(1 - parameters[0][0] / config["steps"]) ** config["steps"]]]


umbridge.serve_models([Decay("decay")], int(sys.argv[1]) if sys.argv[1:] else 4242)
