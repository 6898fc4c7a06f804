# `mkdocs build --strict` or `mkdocs serve`, with the extra `docs`. Neither needs a network.
site_name: phaselib
site_description: Quantum algorithms and an optimising compiler, for Cirq and PennyLane users
use_directory_urls: false # so that the built pages also open as files

theme:
  name: material
  font: false
  icon:
    logo: material/sine-wave
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: deep purple
      toggle: { icon: material/weather-night, name: Dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: deep purple
      toggle: { icon: material/weather-sunny, name: Light }
extra_css: [style.css]

hooks: [tools/site_pages.py] # makes the home page, the tutorials and the API reference
extra:
  run_tutorials: !ENV [RUN_TUTORIALS, true] # false leaves out their outputs, and builds in seconds

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            extensions: ["tools/site_pages.py:FenceExamples"]
            filters: ["!^_", "!^(children|label|with_children)$"]
            line_length: 76
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true

markdown_extensions:
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - Start:
      - install.md
      - Coming from Cirq or PennyLane: names.md
  - Tutorials:
      - Overview: tutorials.md
      - tutorials/1_language.md
      - tutorials/2_grover.md
      - tutorials/3_signal_processing.md
      - tutorials/4_molecule.md
      - tutorials/5_your_own_circuits.md
      - tutorials/6_hardware.md
      - tutorials/7_typed_programs.md
      - tutorials/8_rewrite_rules.md
      - tutorials/9_resource_estimates.md
  - Write:
      - language.md
      - variables.md
      - programs.md
      - typed.md
      - algorithms.md
      - arithmetic.md
      - states.md
      - block-encodings.md
      - drawing.md
  - Optimise and check:
      - optimizer.md
      - feed-forward.md
      - passes.md
      - equivalence.md
  - Convert and run:
      - frameworks.md
      - cirq.md
      - pennylane.md
      - differentiation.md
      - openqasm.md
      - backends.md
      - observables.md
      - google.md
      - ionq.md
      - The command: command.md
  - Figures and limits:
      - gate-counts.md
      - at-scale.md
      - library.md
      - speed.md
      - limits.md
  - API reference:
      - api/phaselib.md
      - api/phaselib.gates.md
      - api/phaselib.named.md
      - api/phaselib.nodes.md
      - api/phaselib.hardware.md
      - api/optimizer.md
      - api/algorithms.md
      - api/algorithms.polynomials.md
  - Develop:
      - architecture.md
