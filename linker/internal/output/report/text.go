package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

const unbounded = "unknown"

func (u use) String() string {
	if u.Amount == nil {
		return unbounded
	}
	return fmt.Sprint(*u.Amount)
}

func runtimeKernels(kernels []kernel) string {
	return diag.Count(len(kernels), "kernel") + " of the device runtime"
}

// mostOf returns the most of each resource that any of some kernels needs.
func mostOf(kernels []kernel) [len(resourceNames)]use {
	most := kernels[0].uses()
	for _, k := range kernels {
		for i, u := range k.uses() {
			if most[i].Amount != nil && (u.Amount == nil || *u.Amount > *most[i].Amount) {
				most[i] = u
			}
		}
	}
	return most
}

// WriteText writes the report as tables. Names come last in each row, as they may be very long.
func (l *Link) WriteText(w io.Writer) error {
	err := l.eachTarget(w, func(out *bufio.Writer, d *describe.Description) {
		const row = "%9v %9v %9v %9v  %s\n"
		s, names := l.summarise(d), l.shortener(d)
		fmt.Fprintf(out, "Target %s: %d bytes of code, %d of global variables, %d of %d of constant variables\n\n",
			s.Target, s.Code, s.Global, s.Constant, s.ConstantLimit)
		fmt.Fprintf(out, row, resourceNames[0], resourceNames[1], resourceNames[2], resourceNames[3], "Kernel")
		own, runtime := s.splitKernels()
		for _, k := range own {
			fmt.Fprintf(out, row, k.Registers, k.Stack, k.Shared, k.Constant, diag.Printable(names.Shorten(k.Name))+" in "+l.input(k.Input))
			for i, u := range k.uses() {
				if u.Callee != nil {
					text := "  " + strings.ToLower(resourceNames[i]) + ": " + diag.Printable(names.Shorten(u.Callee.Name)) + " in " + l.input(u.Callee.Input)
					fmt.Fprintf(out, row, "", "", "", "", text)
				}
			}
		}
		if len(runtime) > 0 {
			most := mostOf(runtime)
			fmt.Fprintf(out, row, most[0], most[1], most[2], most[3], "at most, for "+runtimeKernels(runtime))
		}
		fmt.Fprintf(out, "\n"+row, "Code", "Removed", "Global", "Constant", "Input")
		for _, in := range s.Inputs {
			fmt.Fprintf(out, row, in.Code, in.RemovedCode, in.Global, in.Constant, l.input(in.Name))
		}
	})
	if err != nil || l.DeviceBytes == nil {
		return err
	}
	return l.writeDeviceBytes(bufio.NewWriter(w), l.DeviceBytes)
}

func (l *Link) writeDeviceBytes(out *bufio.Writer, d *DeviceBytes) error {
	const cell, row = "%10v ", "%10v %10v  %s\n"
	fmt.Fprintf(out, "\nProgram: %d device bytes\n\n"+row, d.Total, "Bytes", "Share", "Part")
	for _, p := range d.parts() {
		fmt.Fprintf(out, row, p.bytes, share(p.bytes, d.Total), p.name)
	}
	fmt.Fprintf(out, "\n"+row, "Saved", "Left", "Option")
	for _, s := range d.Savings {
		fmt.Fprintf(out, row, s.Bytes, d.Total-s.Bytes, s.Option)
	}
	if len(d.Inputs) > 0 {
		out.WriteByte('\n')
		for _, heading := range inputColumns {
			fmt.Fprintf(out, cell, heading)
		}
		out.WriteString(" Largest inputs\n")
	}
	for _, in := range d.largestInputs() {
		for _, n := range in.columns() {
			fmt.Fprintf(out, cell, n)
		}
		fmt.Fprintf(out, " %s\n", l.input(in.Name))
	}
	return out.Flush()
}
