package load

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// readForDynamicHost prepares an object for a host link that takes some of the device link's inputs
// as shared libraries. It finds which modules hide their wrappers, and reads a shared library's modules.
func (o *Object) readForDynamicHost() error {
	var err error
	if o.Kind == KindHostProgram && o.Archive == "" && !hostobj.IsWindowsProgram(o.Data) {
		err = o.readSharedLibrary()
	}
	if err == nil && o.Host != nil && len(o.Modules) > 0 {
		var exported map[string]bool
		exported, err = o.Host.ExportedWrappers()
		for _, m := range o.Modules {
			m.Hidden = !exported[m.ID]
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", o.Name, err)
	}
	return nil
}

// readSharedLibrary takes those of a shared library's modules that will call this link's
// registration code. The others are registered by the library's own device link.
func (o *Object) readSharedLibrary() error {
	host, err := hostobj.ParseShared(o.Data)
	if err != nil {
		return err
	}
	ours, err := host.RegisteredByProgram()
	if err != nil {
		return err
	}
	host.Covers = nil // this link's registration functions override those of the library's own link
	o.Host, o.Lazy, o.Skipped = host, false, "it leaves no device code for the program to register"
	if !slices.ContainsFunc(host.IDs, func(id string) bool { return ours[id] }) {
		return nil
	}
	if err := o.readModules(); err != nil {
		return err
	}
	o.Modules, o.Skipped = slices.DeleteFunc(o.Modules, func(m *Module) bool { return !ours[m.ID] }), ""
	return nil
}
