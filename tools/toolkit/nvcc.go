package toolkit

import (
	"errors"
	"os"
)

const nvccProfile = `TOP = $(_HERE_)/..
CICC_PATH = $(TOP)/nvvm/bin
NVVMIR_LIBRARY_DIR = $(TOP)/nvvm/libdevice
PATH += $(CICC_PATH):$(_HERE_):
INCLUDES += "-I$(TOP)/include"
LIBRARIES =+ "-L$(TOP)/lib64"
`

// configureNvcc makes a repackaged nvcc find its parts in NVIDIA's own layout.
func configureNvcc(kit Toolkit, hostCompiler string) error {
	return errors.Join(
		os.WriteFile(kit.Tool("nvcc.profile"), []byte(nvccProfile), 0o666),
		// nvcc runs the gcc that it finds on PATH, and its profile puts this folder first.
		linkSystemProgram(hostCompiler, kit.Tool("gcc")),
		linkSystemProgram(hostCompiler, kit.Tool("g++")),
	)
}
