"""--split, which divides each order that is too large for any vehicle that may serve it."""

from vrppd_gpu.api.split.orders import split_orders

__all__ = ["split_orders"]
