package cubin

import "strings"

// These are the symbols that a relocatable cubin may leave undefined, though no input defines them.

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

// IsDriverVariable reports whether the symbol is one of the driver's facts: about reserved shared
// memory, or the width of tensor memory, against which debug code checks its accesses from CUDA 13.3.
func (s *Symbol) IsDriverVariable() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, ".nv.reservedSmem.") || s.Name == "__tcgen05_tmem_max_col_size")
}

// IsTableBound reports whether the symbol locates the unified tables of functions
// and data. Only programs that share pointers with the host have such tables;
// in all others the symbol is zero.
func (s *Symbol) IsTableBound() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, "__UFT") || strings.HasPrefix(s.Name, "__UDT"))
}

// UserConstants is the section of __constant__ variables.
const UserConstants = ".nv.constant3"

// ConstantsSize is the symbol that stands for the size of UserConstants, which __isConstant needs.
const ConstantsSize = ".nv.ptx.const0.size"

// IsConstantsSize reports whether the symbol is ConstantsSize.
func (s *Symbol) IsConstantsSize() bool { return !s.Defined() && s.Name == ConstantsSize }
