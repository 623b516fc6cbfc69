package link

// An alias is a second name for a function (.alias in PTX). In the call graph it
// is a function with no code that calls the original; relocations name the original.

// functionOf returns the function of a symbol in a section of code.
func (o *object) functionOf(s *symbol) *function {
	original := o.parts[s.Section].owner
	if !s.isFunction() || s == original.symbol || s.Value != 0 || s.IsKernel() {
		return original
	}
	alias := &function{symbol: s, original: original, alias: original.alias}
	original.alias = alias
	return alias
}

// relocationTarget returns the symbol that a kept relocation names in place of s.
func (s *symbol) relocationTarget() *symbol {
	if s.fn != nil && s.fn.original != nil {
		return s.fn.original.symbol
	}
	return s
}

// appendAliasAttributes adds what nvlink writes of a function's aliases into its attributes.
func (w *output) appendAliasAttributes(rows []byte, fn *function) []byte {
	for alias := fn.alias; alias != nil; alias = alias.alias {
		if w.suppliesSparse() && w.live.keeps(alias) {
			rows = sparseUnknown.Append(rows)
		}
	}
	return rows
}
