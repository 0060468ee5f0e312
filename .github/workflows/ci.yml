name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # Debian 12 has Python 3.11, the oldest that is supported, and the tools that .ci/run installs.
    container: debian:12
    timeout-minutes: 90
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git python3-dev python3-venv
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: build/data
          key: databases-${{ hashFiles('evaluation/records.py') }}
      - run: .ci/run
