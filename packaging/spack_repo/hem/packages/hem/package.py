"""A recipe for Spack 1.0 or later. It is untested. docs/start/install.md says how to use it."""

from spack.package import depends_on, license, variant, version
from spack_repo.builtin.build_systems.makefile import MakefilePackage


class Hem(MakefilePackage):
    """A sampler for the Hyperedge Event Model: who sends to whom, and when."""

    # `spack dev-build` builds the source tree that it is run in.
    manual_download = True

    license("GPL-3.0-or-later")

    version("0.1.0")

    variant("mpi", default=True, description="Share chains among MPI ranks")
    variant("report", default=True, description="Install the Python packages of hem report")

    depends_on("c", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("random123", type="build")
    depends_on("mpi@3:", when="+mpi")
    depends_on("hdf5@1.10.2: +hl +mpi", when="+mpi")
    depends_on("hdf5@1.10.2: +hl ~mpi", when="~mpi")
    depends_on("gsl@2.5:")
    depends_on("jansson@2.8:")
    depends_on("utf8proc")
    depends_on("xxhash@0.8:")
    depends_on("zlib-api")
    depends_on("python@3.9:", type="run", when="+report")
    depends_on("py-h5py", type="run", when="+report")
    depends_on("py-matplotlib@3.6:", type="run", when="+report")

    @property
    def build_targets(self) -> list:
        hdf5 = self.spec["hdf5:hl"]
        variables = [f"HDF5_CFLAGS={hdf5.headers.cpp_flags}", f"HDF5_LIBS={hdf5.libs.ld_flags}"]
        if self.spec.satisfies("~mpi"):
            return [*variables, "MPI=no"]
        return [*variables, f"CC={self.spec['mpi'].mpicc}", "MPI_CFLAGS=", "MPI_LIBS="]

    @property
    def install_targets(self) -> list:
        return [*self.build_targets, f"PREFIX={self.prefix}", "install"]
