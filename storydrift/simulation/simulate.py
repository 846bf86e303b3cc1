"""Shake a building, and record it with noisy sensors."""

import numpy as np

from storydrift.arrays import Array
from storydrift.building import Building
from storydrift.compiled import compiled
from storydrift.ground import ground_filter
from storydrift.kalman.system import discretise
from storydrift.models.modal import ModalSystem
from storydrift.records.record import Channel, Record
from storydrift.simulation.spec import Simulation
from storydrift.simulation.truth import Truth
from storydrift.structure import Structure


def simulate(building: Building, simulation: Simulation, seed: int = 0) -> tuple[Record, Truth]:
    """The same seed gives the same motion, whatever the sensors."""
    motion_rng, force_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    structure, steps, dt_s = Structure.of(building), simulation.steps, simulation.dt_s
    modal = ModalSystem.of(structure)
    filter_dynamics, from_bedrock, surface = ground_filter(
        simulation.motion.frequency_hz, simulation.motion.damping_ratio
    )
    size = len(modal.dynamics)
    dynamics = np.block(
        [[modal.dynamics, np.outer(modal.from_ground, surface)], [np.zeros((2, size)), filter_dynamics]]
    )
    inputs = np.block(
        [[modal.from_forces, np.zeros((size, 1))], [np.zeros((2, structure.stories)), from_bedrock[:, None]]]
    )
    transition, held, _ = discretise(dynamics, inputs, dt_s)
    bedrock = np.sqrt(simulation.motion.bedrock_variance(steps, dt_s)) * motion_rng.standard_normal(steps)
    forces = simulation.ambient_force_n * force_rng.standard_normal((steps, structure.stories))
    states = _propagate(np.ascontiguousarray(transition), np.column_stack([forces, bedrock]) @ held.T)
    ground, states = states[:, size:] @ surface, states[:, :size]
    channels = []
    for sensor in simulation.sensors:
        if sensor.floor == 0:
            signal = ground
        else:
            signal = states @ modal.floor_rows[sensor.quantity][sensor.floor - 1]
            if sensor.quantity == "acceleration":
                signal = signal + forces[:, sensor.floor - 1] / structure.masses_kg[sensor.floor - 1]
        noise = sensor.noise_rms or sensor.noise_ratio * float(np.sqrt(np.mean(signal**2)))
        label = "ground" if sensor.floor == 0 else f"floor_{sensor.floor}"
        label += "" if sensor.quantity == "acceleration" else f"_{sensor.quantity}"
        channels.append(
            Channel(label, sensor.floor, signal + noise * noise_rng.standard_normal(steps), sensor.quantity, noise)
        )
    return Record(dt_s, tuple(channels), history=(f"Simulated with seed {seed}.",)), Truth(
        states @ modal.drift_rows.T, ground
    )


@compiled
def _propagate(transition: Array, pushes: Array) -> Array:
    states = np.zeros_like(pushes)
    for step in range(1, len(pushes)):
        states[step] = transition @ states[step - 1] + pushes[step - 1]
    return states
