name: Book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix: {python: ["3.11", "3.14"]}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: {python-version: "${{ matrix.python }}", cache: pip, cache-dependency-path: constraints.txt}
      - run: make test
      - run: make test-install

  oldest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: {python-version: "3.11"}
      - run: pip install uv
      - run: make test-oldest

  lesson:
    strategy:
      fail-fast: false
      matrix: {system: [ubuntu-latest, macos-latest, windows-latest]}
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: {python-version: "3.13", cache: pip, cache-dependency-path: constraints.txt}
      - run: pip install -c constraints.txt .
      - run: offing run quantile_mdp_hydro -p studies false --out lesson
      - run: offing build --data bundled

  book:
    runs-on: ubuntu-latest
    env:
      OFFING_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}@${{ github.sha }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: constraints.txt}
      - uses: actions/cache@v5
        with:
          path: ~/.cache/offing
          key: data-${{ hashFiles('data/sources.csv') }}
      - run: make fetch test-public
      - run: .venv/bin/offing verify --reading ${{ github.run_number }}
      - run: make test-book DATA=public FULL=${{ github.event_name != 'pull_request' }}
      - uses: actions/upload-pages-artifact@v5
        with: {path: _build/html}

  publish:
    if: github.ref == 'refs/heads/main'
    needs: [test, book]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions: {actions: read, contents: write, pages: write, id-token: write}
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      # Colab opens notebooks from GitHub alone, so those that install themselves get a branch.
      - uses: actions/checkout@v6
      - name: Publish the notebooks that Colab opens
        env: {GH_TOKEN: "${{ github.token }}"}
        run: |
          gh run download "$GITHUB_RUN_ID" --name github-pages --dir "$RUNNER_TEMP"
          git switch --orphan launch
          tar -xf "$RUNNER_TEMP/artifact.tar" --strip-components 2 ./launch
          git add ./*.ipynb
          git -c user.name=github-actions -c user.email=github-actions@github.com commit -m "Notebooks of $GITHUB_SHA"
          git push --force origin launch
      - id: deploy
        uses: actions/deploy-pages@v5

  # With no pins, so that a new release that breaks a chapter is seen here before a reader meets it.
  newest:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with: {python-version: "3.14"}
      - run: pip install -e '.[dev]'
      - run: pytest
      - run: offing build --data bundled
