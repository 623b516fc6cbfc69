package link

import "strings"

// DriverProvides reports whether the driver defines a function of this name when it loads a cubin.
func DriverProvides(name string) bool {
	switch name {
	case "vprintf", "vfprintf", "malloc", "free", "__assertfail", "__profile",
		"cudaGraphLaunch", "cudaGraphSetConditional", "cudaGraphKernelNodeSetEnabled",
		"cudaGraphKernelNodeSetGridDim", "cudaGraphKernelNodeSetParam", "cudaGraphKernelNodeUpdatesApply",
		"cnpCtxSynchronize", "cnpDeviceGetAttribute", "cnpDeviceGetName", "cnpDeviceGetTotalMem",
		"cnpEventCreate", "cnpEventDestroy", "cnpEventRecord", "cnpFuncGetAttribute",
		"cnpGetCacheConfig", "cnpGetDevice", "cnpGetDeviceCount", "cnpGetLastError", "cnpGetLimit",
		"cnpGetParameterBuffer", "cnpGetParameterBufferV2", "cnpGetSharedMemConfig",
		"cnpLaunchDevice", "cnpLaunchDeviceV2", "cnpSetLastError",
		"cnpStreamCreate", "cnpStreamDestroy", "cnpStreamWaitEvent":
		return true
	}
	return strings.HasPrefix(name, "__cuda_syscall")
}

// replacesDriverFunction reports whether the program defines one of the driver's functions itself.
// Unless there is just one kernel, nvlink keeps it, and counts its resources, as it does a kernel's.
func (fn *function) replacesDriverFunction() bool {
	return fn.Defined() && !fn.IsKernel() && DriverProvides(fn.Name)
}

// isLaunchSupport reports whether the symbol is one of the driver's functions for launches from device code.
func (s *symbol) isLaunchSupport() bool { return !s.Defined() && strings.HasPrefix(s.Name, "cnp") }

// isDriverVariable reports whether the symbol is one of the driver's facts: about reserved shared
// memory, or the width of tensor memory, against which debug code checks its accesses from CUDA 13.3.
func (s *symbol) isDriverVariable() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, ".nv.reservedSmem.") || s.Name == "__tcgen05_tmem_max_col_size")
}

// isTableBound reports whether the symbol locates the unified tables of functions
// and data. Only programs that share pointers with the host have such tables;
// in all others the symbol is zero.
func (s *symbol) isTableBound() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, "__UFT") || strings.HasPrefix(s.Name, "__UDT"))
}

// userConstants is the section of __constant__ variables.
const userConstants = ".nv.constant3"

// isConstantsSize reports whether the symbol stands for the size of userConstants, which __isConstant needs.
func (s *symbol) isConstantsSize() bool { return !s.Defined() && s.Name == ".nv.ptx.const0.size" }
