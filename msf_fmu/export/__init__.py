"""Export a plant for other tools: a Modelica package, an SSP system or a table of inputs."""
