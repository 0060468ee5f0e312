"""The core behind a bus: AXI4-Stream, and a peripheral with registers and an interrupt."""
