"""The bind-and-bend model: parameters, energies, the compiled kernel, runs and presets."""
