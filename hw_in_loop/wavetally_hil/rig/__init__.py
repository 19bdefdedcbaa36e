"""The kernel rig: the Thumb code that mpy-cross emits, run on an emulated Cortex-M core."""

from wavetally_hil.rig.firmware import kernels_on
from wavetally_hil.rig.kernel_rig import ARCHITECTURES, KernelError, KernelRig

__all__ = ["ARCHITECTURES", "KernelError", "KernelRig", "kernels_on"]
