"""A large matrix product on all cores, without BLAS's own threads, which would spin on after it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from engine.running import core_count, single_threaded_blas

_WORTH_A_THREAD = 20_000_000  # multiplications


def shared_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = np.empty((len(left), right.shape[1]), left.dtype)
    count = min(max(product.size * len(right) // _WORTH_A_THREAD, 1), core_count())
    with single_threaded_blas():
        if count == 1:
            return np.matmul(left, right, product)
        shares = np.array_split(left, count), [right] * count, np.array_split(product, count)
        with ThreadPoolExecutor(count, "rpca") as pool:
            list(pool.map(np.matmul, *shares))
    return product
