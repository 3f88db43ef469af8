"""Keep threads apart in the netCDF library, which is not safe even for different files."""

import threading

from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK as XARRAY_LOCK

NETCDF_LOCK = threading.RLock()


class ReadingLock:
    """For xarray's lazy reading: our lock, and then xarray's.

    It has no state, so a pickled Dataset takes the locks of whichever process loads it.
    """

    def acquire(self, blocking: bool = True) -> bool:
        """Take both or neither, and say which. xarray does not wait to close a forgotten file."""
        if not NETCDF_LOCK.acquire(blocking):
            return False
        if XARRAY_LOCK.acquire(blocking):
            return True
        NETCDF_LOCK.release()
        return False

    def release(self) -> None:
        """Let go of both."""
        XARRAY_LOCK.release()
        NETCDF_LOCK.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()
