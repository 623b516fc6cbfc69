package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// chart draws each race's ratio as a bar from 1×, on a logarithmic axis, with its goal as a tick.
func chart(races []raceResult) string {
	const width, left, right, top, rowHeight, barHeight = 820, 290, 760, 56, 28, 16
	lowest, highest := 0.0, 1.0
	for _, r := range races {
		lowest = min(lowest, math.Floor(math.Log10(r.ratio())))
		highest = max(highest, math.Ceil(math.Log10(max(r.ratio(), r.goal))))
	}
	x := func(ratio float64) float64 { return left + (right-left)*(math.Log10(ratio)-lowest)/(highest-lowest) }
	bottom := top + rowHeight*len(races)

	var b strings.Builder
	draw := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	draw(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13" fill="#24292f">`, width, bottom+30)
	draw(`<rect width="100%%" height="100%%" fill="white"/>`)
	draw(`<text x="12" y="24" font-size="15" font-weight="bold">nvlink's time over cudalink's</text>`)
	draw(`<text x="12" y="42" fill="#57606a">Longer is faster. The scale is logarithmic, and the dark ticks are the goals.</text>`)
	for power := lowest; power <= highest; power++ {
		ratio := math.Pow(10, power)
		draw(`<path d="M%.1f %dV%d" stroke="#d0d7de"/>`, x(ratio), top, bottom)
		draw(`<text x="%.1f" y="%d" text-anchor="middle" fill="#57606a">%v×</text>`, x(ratio), bottom+18, ratio)
	}
	for i, r := range races {
		y := top + rowHeight*i + (rowHeight-barHeight)/2
		baseline := y + barHeight - 3
		draw(`<text x="%d" y="%d" text-anchor="end">%s</text>`, left-10, baseline, html.EscapeString(r.title))
		draw(`<path d="M%.1f %dH%.1f" stroke="#54aeff" stroke-width="%d"/>`, x(1), y+barHeight/2, x(r.ratio()), barHeight)
		draw(`<path d="M%.1f %dv%d" stroke="#24292f" stroke-width="2"/>`, x(r.goal), y-2, barHeight+4)
		draw(`<text x="%.1f" y="%d" font-weight="bold">%s</text>`, x(max(r.ratio(), r.goal))+8, baseline, times(r.ratio()))
	}
	return b.String() + "</svg>\n"
}
