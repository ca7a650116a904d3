"""The slot of slot.yaml as one would write it in FiPy, with simpler physics.

Grains are uniform across the width, with Krieger-Dougherty viscosity and Richardson-Zaki settling.
Each step solves the pressure, and moves the sand by explicit upwind at a Courant number of 0.8.
"""

import time

import fipy
import numpy as np

LENGTH, HEIGHT, WIDTH, NX, NZ = 100.0, 20.0, 5e-3, 200, 50
VISCOSITY, RATE, INLET, DIAMETER, DURATION = 0.1, 0.02, 0.2, 6e-4, 300.0
WEIGHT, PACKED = 1650 * 9.81, 0.64


def run():
    """Returns the seconds that the steps took, their count, and the volume of sand in the slot."""
    dx, dz = LENGTH / NX, HEIGHT / NZ
    mesh = fipy.Grid2D(dx=dx, dy=dz, nx=NX, ny=NZ)
    phi, pressure = fipy.CellVariable(mesh, value=0.0, hasOld=True), fipy.CellVariable(mesh, value=0.0)
    pressure.constrain(0.0, mesh.facesRight)
    down, along = np.array([[0.0], [-1.0]]), np.array([[1.0], [0.0]])
    inside, inflow = mesh.interiorFaces, mesh.facesLeft * along * RATE / (HEIGHT * WIDTH)

    room = 1 - phi / PACKED
    mobility = (WIDTH**2 / (12 * VISCOSITY) * ((room > 0) * room + 1e-3) ** (2.5 * PACKED)).harmonicFaceValue
    sinking = inside * mobility * WEIGHT * phi.faceValue * down
    continuity = fipy.DiffusionTerm(mobility) == (sinking + inflow).divergence
    velocity = fipy.FaceVariable(mesh, rank=1)
    transport = fipy.TransientTerm() + fipy.ExplicitUpwindConvectionTerm(velocity) == -(INLET * inflow).divergence
    stokes = WEIGHT * DIAMETER**2 / (18 * VISCOSITY)

    began, clock, steps = time.perf_counter(), 0.0, 0
    while clock < DURATION:
        continuity.solve(pressure)
        settling = stokes * ((1 - phi) ** 4.5 * room).faceValue * down
        velocity.value = (inside * (sinking - mobility * pressure.faceGrad + settling)).value
        crossings = np.abs((velocity.value * mesh.faceNormals).sum(axis=0))
        crossings /= np.where(mesh.faceNormals[0] != 0, dx, dz)
        dt = min(0.8 / crossings.max(), DURATION - clock)
        phi.updateOld()
        transport.solve(phi, dt=dt)
        clock, steps = clock + dt, steps + 1
    return time.perf_counter() - began, steps, float(phi.value.sum() * dx * dz * WIDTH)


if __name__ == "__main__":
    print("{:.2f} s, {} steps, {:.4f} m³ of sand".format(*run()))
