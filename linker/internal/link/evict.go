package link

// evictUnused returns those of a full bank's constants that the host or the device may use, and marks the others.
func evictUnused(p *program, live *liveness, constants []*symbol) (used []*symbol) {
	if !p.dialect.evictsConstants || !live.knowsUses(p) {
		return constants
	}
	wanted, named := p.wantedVariables(), p.namedByRelocations(live)
	for _, s := range constants {
		if named[s.id] || wanted.Matches(s.Name) {
			used = append(used, s)
		} else {
			s.fate = evicted
		}
	}
	return used
}

// namedByRelocations says of each symbol whether live code, debug information or an initializer,
// even an unused variable's, names it.
func (p *program) namedByRelocations(live *liveness) []bool {
	named := make([]bool, p.symbolCount)
	for _, o := range p.objects {
		for i, part := range o.parts {
			if part.role != roleRelocations || !live.keeps(part.owner) {
				continue
			}
			omissions := p.omissionsOf(o, &o.Sections[i])
			for r := range o.Sections[i].Relocations() {
				if int(r.Symbol) < len(o.symbols) && !omissions.omits(r) {
					named[o.symbols[r.Symbol].id] = true
				}
			}
		}
	}
	return named
}
