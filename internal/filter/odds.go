package filter

// Odds are the chances that one record is a match, and a candidate, of a formula.
type Odds struct {
	// Match counts only what the slices prove. As in the papers, whatever
	// must be looked up in the record is taken to be absent from it.
	Match float64
	// Possible and Certain are the chances of being a candidate, and a certain one.
	Possible, Certain float64
}

// Odds combines the odds of the probes of r, taking them to be independent.
func (e *Expr) Odds(r Ref, of func(*Probe) Odds) Odds {
	n := &e.nodes[r]
	switch {
	case r == False:
		return Odds{}
	case r == True:
		return Odds{1, 1, 1}
	case r == Maybe:
		return Odds{Possible: 1}
	case n.op == opProbe:
		return of(&e.probes[n.arg])
	case n.op == opWhere:
		share := e.predicates[n.arg].Share()
		return Odds{share, share, share}
	case n.op == opNot:
		o := e.Odds(e.operands[n.from], of)
		return Odds{1 - o.Match, 1 - o.Certain, 1 - o.Possible}
	}

	// Each of the three readings combines on its own.
	var match, possible, certain []float64
	for _, operand := range e.operandsOf(r) {
		o := e.Odds(operand, of)
		match, possible, certain = append(match, o.Match), append(possible, o.Possible), append(certain, o.Certain)
	}
	return Odds{n.chance(match), n.chance(possible), n.chance(certain)}
}

// chance returns how likely n is to hold, given that for each operand.
func (n *node) chance(ps []float64) (chance float64) {
	switch n.op {
	case opAnd:
		chance = 1
		for _, p := range ps {
			chance *= p
		}
		return chance
	case opOr:
		for _, p := range ps {
			chance += p - chance*p
		}
		return chance
	}
	// atLeast[k] is the chance that k or more hold. Greater counts than it
	// has room for are given the chance of the greatest.
	counted, threshold := ps[:n.arg], ps[n.arg:]
	var atLeast [65]float64
	atLeast[0] = 1
	for _, p := range counted {
		for k := len(atLeast) - 1; k > 0; k-- {
			atLeast[k] += p * (atLeast[k-1] - atLeast[k])
		}
	}
	for k := 0; k <= len(counted) && k>>len(threshold) == 0; k++ {
		both := atLeast[min(k, len(atLeast)-1)]
		for bit, p := range threshold {
			if k>>bit&1 == 0 {
				p = 1 - p
			}
			both *= p
		}
		chance += both
	}
	return chance
}
