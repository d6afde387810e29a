"""The compiled simulator. `energies` and `reference_model`, one level up, state the same model readably."""
