# The site goes to a branch, and not to a Pages artifact, because Colab opens notebooks from one.
name: Publish the book
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: write
concurrency: pages
jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python run.py book
      - run: pipx run ghp-import --no-jekyll --no-history --push _build/html
