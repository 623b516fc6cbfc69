package cubin

import "strings"

// This file lists the symbols that may be undefined in every input without causing an error. The
// driver or the link itself gives them their values.

// IsDriverFunction reports whether name is a driver function: one that the CUDA driver defines when
// it loads a cubin.
func IsDriverFunction(name string) bool {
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

// IsTextureHelper reports whether name is one of the driver functions through which the SASS for sm_107
// reaches textures and surfaces. Mercury has instructions for that, so its view lacks the symbol and the calls.
func IsTextureHelper(name string) bool { return strings.HasPrefix(name, "__cuda_syscall_bw_do_") }

// IsTextureHelper reports whether the symbol stands for such a function.
func (s *Symbol) IsTextureHelper() bool { return !s.Defined() && IsTextureHelper(s.Name) }

// IsDriverVariable reports whether the symbol is a variable that the driver defines. These describe
// the reserved shared memory, or give the width of tensor memory. From CUDA 13.3, debug code checks
// its accesses against that width.
func (s *Symbol) IsDriverVariable() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, ".nv.reservedSmem.") || s.Name == "__tcgen05_tmem_max_col_size")
}

// IsUnifiedTableSymbol reports whether the symbol locates the unified function table (__UFT) or the unified
// data table (__UDT). Only programs that share pointers with the host have those tables. In all
// other programs the symbol's value is zero.
func (s *Symbol) IsUnifiedTableSymbol() bool {
	return !s.Defined() && (strings.HasPrefix(s.Name, "__UFT") || strings.HasPrefix(s.Name, "__UDT"))
}

// UserConstants is the section of __constant__ variables.
const UserConstants = ".nv.constant3"

// ConstantsSize is the symbol that stands for the size of UserConstants, which __isConstant needs.
const ConstantsSize = ".nv.ptx.const0.size"

// IsConstantsSize reports whether the symbol is ConstantsSize.
func (s *Symbol) IsConstantsSize() bool { return !s.Defined() && s.Name == ConstantsSize }
