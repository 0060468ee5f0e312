yaml_version: 6

project:
  title: "MaMeMi heartbeat detector"
  author: "Your name"
  discord: ""
  description: "Finds the heartbeats in an ECG that arrives over SPI at ${adc_rate} Hz"
  language: "Verilog"
  clock_hz: ${clock_hz}
  # For ${area} square micrometres of cells, counted before layout.
  tiles: "${tiles}"
  # It must be unique on the shuttle: export with --name to change it everywhere.
  top_module: "${top}"
  source_files:
    - "project.v"
    - "${source}"

pinout:
${pinout}
