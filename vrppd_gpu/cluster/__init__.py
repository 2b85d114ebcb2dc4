"""Runs a colony on each worker of a Dask cluster, as islands that exchange their plans."""
