from threadpoolctl import threadpool_info, threadpool_limits

from drm.numerics.threads import one_thread


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_the_limit_is_set_and_lifted_each_time():
    with one_thread():
        assert set(blas_threads()) <= {1}
    for threads in 2, 3:
        with threadpool_limits(threads):
            before = blas_threads()
            with one_thread():
                assert set(blas_threads()) <= {1}
            assert blas_threads() == before
