site_name: mamemi
site_description: A heartbeat (QRS) detector as synthesizable RTL
site_dir: build/site
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2

nav:
  - index.md
  - Tutorial: tutorial.md
  - Use:
      - core.md
      - recordings.md
      - monitor.md
      - verilog.md
      - c.md
      - peripheral.md
      - boards.md
      - protocol.md
      - tiny-tapeout.md
      - api.md
  - How it works:
      - algorithm.md
      - robust.md
      - neural.md
      - rhythm.md
      - architectures.md
      - fusion.md
  - Evidence:
      - accuracy.md
      - comparison.md
      - resources.md
      - power.md
      - verification.md
      - benchmarks.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/types]
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            filters: ["!^_", "!^elaborate$"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
