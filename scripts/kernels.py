"""Start Jupyter kernels by forking a process that has already imported the large libraries.

Those imports cost more than most notebooks do. Each notebook still gets a process of its own, in
which nothing of coflow_nb has been called. Jupyter starts `kernels.py ask ADDRESS ...`, which
stands in for the forked kernel: when either of the two ends, so does the other.
"""

import atexit
import json
import os
import select
import signal
import socket
import sys
from contextlib import contextmanager, suppress
from importlib import import_module

# Not hypothesis: on Python 3.14 it warns if gc.freeze() has hidden its objects from the collector.
LIBRARIES = [
    "cvxpy",
    "fastcore.test",
    "highspy",
    "IPython.core.completerlib",
    "IPython.core.debugger",
    "IPython.core.oinspect",
    "IPython.extensions.storemagic",
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.pyplot",
    "nbformat",
    "numba.core.caching",
    "numba.cpython.hashing",
    "openpyxl",
    "pandas.io.formats.html",
    "pandas.io.formats.style",
    "psutil",
    "scipy.optimize",
    "sqlite3",
    "tornado.platform.asyncio",
]


@contextmanager
def forking_launcher(folder: str, keeps_images: bool):
    """A command that takes the place of `python -m ipykernel_launcher`."""
    import subprocess  # not at the top, where each `ask` would pay for it

    address = os.path.join(folder, "kernels")
    command = [sys.executable, "-P", __file__, "serve", address, *["images"] * keeps_images]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        server.stdout.readline()  # it is listening
        yield [sys.executable, "-I", "-S", __file__, "ask", address]


def ask(address: str, *arguments: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Jupyter sends one before it ends a kernel
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        connection.sendall(json.dumps([os.getcwd(), arguments]).encode() + b"\n")
        connection.recv(1)  # returns when the kernel has ended


def import_package() -> None:
    """Import the package's modules. If one cannot be imported, the notebooks will report that."""
    from pkgutil import walk_packages

    with suppress(Exception):
        for module in walk_packages(import_module("coflow_nb").__path__, "coflow_nb."):
            if not module.name.endswith(("__main__", "_modidx")):
                import_module(module.name)


def import_libraries() -> None:
    import gc

    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # as a kernel sets it
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or its debugger prints a warning
    for name in LIBRARIES:
        import_module(name)
    import_module("numba").njit(lambda x: x + 1)(1)  # numba loads most of itself at first use
    cvxpy = import_module("cvxpy")  # and so does cvxpy
    cvxpy.Problem(cvxpy.Minimize(cvxpy.Variable(nonneg=True))).get_problem_data(cvxpy.SCIPY)
    import_package()
    gc.freeze()  # or each kernel would search these objects for garbage, and so copy them


def draw_without_image(figure, *_, **__) -> str | None:
    """In place of IPython's `print_figure`, for a run that compares no image and stores none.

    Drawing once finds the same faults in a figure, such as a formula that does not parse, and
    takes half the time of making a cropped PNG file.
    """
    if not figure.axes and not figure.lines:
        return None
    figure.draw_without_rendering()
    return ""


def serve(address: str, keeps_images: bool) -> list:
    """Fork a kernel for each request. Only the kernels return, with their folder and arguments."""
    atexit.register(os._exit, 0)  # runs after all other handlers; freeing the libraries is slow
    import_libraries()
    if not keeps_images:
        import_module("IPython.core.pylabtools").print_figure = draw_without_image
    listener = socket.create_server(address, family=socket.AF_UNIX)
    print("listening", flush=True)
    kernels: dict[socket.socket, int] = {}
    while True:
        ready = select.select([sys.stdin, listener, *kernels], [], [], 0.05)[0]
        stopping = sys.stdin in ready  # closed by `forking_launcher`, or by the death of its caller
        for connection, pid in list(kernels.items()):
            abandoned = stopping or connection in ready
            if abandoned:
                with suppress(ProcessLookupError):
                    os.killpg(pid, signal.SIGKILL)
            if os.waitpid(pid, 0 if abandoned else os.WNOHANG)[0]:
                del kernels[connection]
                connection.close()
        if stopping:
            sys.exit()
        if listener in ready:
            connection = listener.accept()[0]
            with connection.makefile() as lines:
                request = json.loads(lines.readline())
            if (pid := os.fork()) == 0:
                for inherited in (listener, connection, *kernels):
                    inherited.close()
                return request
            kernels[connection] = pid


def become_kernel(folder: str, arguments: list[str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the server's output any more
    sys.argv[1:] = arguments
    IPKernelApp.launch_instance(parent_handle=os.getppid())


if __name__ == "__main__":
    if sys.argv[1] == "ask":
        ask(*sys.argv[2:])
    else:
        become_kernel(*serve(sys.argv[2], keeps_images="images" in sys.argv[3:]))
