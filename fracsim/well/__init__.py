"""From the pump to the fracture: what the tubing holds, and the pressure that it takes."""
