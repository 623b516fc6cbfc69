package report

// deviceBytesID names the page's tab for the whole program.
const deviceBytesID = "size"

func (p page) deviceBytes(d *DeviceBytes) {
	p.printf("<section id=\"%s\" aria-label=\"Program size\">\n<dl>\n", deviceBytesID)
	least := d.Total - d.Savings[len(d.Savings)-1].Bytes
	p.printf(card, "Device bytes in the program", size(d.Total), "for all targets")
	p.printf(card, "With every option", size(least), share(least, d.Total)+" of that")
	p.WriteString("</dl>\n<h2>Where the bytes go</h2>\n<p>The link's own cubins, and the device code that the linked host objects still carry.</p>\n")
	p.startTable("Part", "Bytes")
	for _, part := range d.parts() {
		p.printf(`<tr><td data-key="%[1]s">%[1]s</td>`, part.name)
		p.amounts(d.Total, part.bytes)
	}

	p.WriteString(endTable + "<h2>What each option would save</h2>\n<p>With --drop-ptx or --arch, the program runs on fewer GPUs.</p>\n")
	p.startTable("Option", "Saved", "Left")
	for _, s := range d.Savings {
		p.printf(`<tr><td data-key="%[1]s">%[1]s</td>`, s.Option)
		p.amounts(d.Total, s.Bytes, d.Total-s.Bytes)
	}

	p.WriteString(endTable + "<h2>The largest inputs</h2>\n<p>The device bytes that each host object brings into the program.</p>\n")
	p.startTable("Input", inputColumns[:]...)
	for _, in := range d.largestInputs() {
		columns := in.columns()
		p.printf(`<tr><td data-key="%[1]s"><code title="%[1]s">%[1]s</code><small>%[2]s</small></td>`, in.Name, in.Label)
		p.amounts(d.Total, columns[:]...)
	}
	p.WriteString(endTable + "</section>\n")
}

const endTable = "</tbody></table></div>\n"

func (p page) startTable(name string, numbers ...string) {
	p.printf(`<div class="panel"><table class="shares"><thead><tr><th><button>%s</button></th><th><button>Share</button></th>`, name)
	for _, heading := range numbers {
		p.printf(`<th class="number"><button>%s</button></th>`, heading)
	}
	p.WriteString("</tr></thead><tbody>\n")
}

// amounts ends a row with its numbers, after a bar for the first one's share of the total.
func (p page) amounts(total uint64, numbers ...uint64) {
	p.printf(`<td data-key="%d"><div class="share"><small>%s</small><span><i style="width:%.1f%%"></i></span></div></td>`,
		numbers[0], share(numbers[0], total), percent(numbers[0], total))
	for _, n := range numbers {
		p.printf(`<td class="number" data-key="%d">%s</td>`, n, grouped(n))
	}
	p.WriteString("</tr>\n")
}
