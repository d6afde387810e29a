"""The compiled simulator. `simulation.energies` and `simulation.plain` state the same model readably."""
