"""The board designs in simulation, driven and watched at their pins."""
