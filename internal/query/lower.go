package query

import (
	"cmp"
	"context"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// maxLowered bounds the formula of a query over very many fields. A leaf that
// would pass it is left to the records.
const maxLowered = 8 * MaxSize

// Lower builds in e the formula of the query for a file with schema s. The
// texts of its keys last until the next Compile: copy any that must outlive it.
// If columns is nil, numbers and IDs are left to the records. ctx is consulted
// only during long work.
func (p *Program) Lower(ctx context.Context, e *filter.Expr, s *keys.Schema, columns Columns) (filter.Ref, error) {
	if f := s.Sole(keys.Term); p.deferred && f != nil {
		return e.HasTerms(f, p.root.terms()), nil
	}
	return p.lowerSteps(ctx, e, s, columns)
}

// LowerIDs is Lower for a file of which only the IDs are known. All else is left to the records.
func (p *Program) LowerIDs(ctx context.Context, e *filter.Expr, columns Columns) (filter.Ref, error) {
	if !p.NeedsID() {
		return filter.Maybe, nil
	}
	return p.lowerSteps(ctx, e, nil, columns)
}

func (p *Program) lowerSteps(ctx context.Context, e *filter.Expr, s *keys.Schema, columns Columns) (filter.Ref, error) {
	p.needSteps()
	p.expr, p.schema, p.refs = e, s, p.refs[:0]
	p.columns, p.columnsAsked, p.failure = columns, 0, nil
	p.watch = watch{ctx: ctx, pass: checkEvery / 256, work: p.watch.work}
	root := p.lower(0)
	p.watch.ctx = nil
	return root, cmp.Or(p.failure, p.watch.err)
}

func (p *Program) lower(at int) filter.Ref {
	if p.watch.stopped() {
		return filter.Maybe
	}
	s, e := &p.steps[at], p.expr
	switch s.op {
	case Not:
		return e.Not(p.lower(at + 1))
	case IDs, IDRange:
		return p.lowerIDLeaf(s)
	case And, Or:
		base := len(p.refs)
		for i := at + 1; i < s.end; i = p.steps[i].end {
			p.push(p.lower(i))
		}
		if s.op == And {
			return e.And(p.pop(base)...)
		}
		return e.Or(p.pop(base)...)
	}

	// The step is a leaf, which has a column or keys in each field that it sees.
	if p.schema == nil {
		return filter.Maybe
	}
	if s.op == Range {
		return p.lowerRange(s)
	}
	if p.tooBroad(s) {
		return filter.Maybe
	}
	p.selectFields(s)
	switch {
	case s.op.onTerms():
		return p.lowerTerms(s)
	case s.op == Words && s.proven:
		return p.hasAll(keys.Word, s.atoms)
	case s.op == Words:
		return e.And(p.hasAll(keys.Word, s.atoms), filter.Maybe)
	case s.op == Regexp && s.pattern.matchesEmpty && len(p.fields) == 0, s.asksNothing():
		return filter.True
	}
	return p.lowerTexts(at)
}

// manyFields is the number of fields from which seeking a key in each may be slower than a scan.
const manyFields = 64

// tooBroad reports whether a leaf has so many keys, over all its fields, that it
// is better left to the records.
func (p *Program) tooBroad(s *step) bool {
	size := 1 + len(s.atoms) + len(s.grams)
	if s.op == Regexp {
		size += s.pattern.plan.size
	}
	fields := 1
	if s.scope == nil && s.op.onTerms() {
		fields = p.schema.FieldsWith(keys.Term)
	} else if s.scope == nil {
		fields = p.schema.FieldsWith(keys.Word)
	}
	return p.exceedsLimit(fields, size)
}

// exceedsLimit reports whether the formula has no room for size more in each of so many fields.
func (p *Program) exceedsLimit(fields, size int) bool {
	limit := int64(maxLowered)
	if fields >= manyFields && p.schema.ScanCost > 0 {
		limit = min(limit, p.schema.ScanCost)
	}
	used := int64(p.expr.Size()) + int64(p.columnsAsked)*keysPerColumn
	return used+int64(size)*int64(fields) > limit
}

// lowerTexts lowers a leaf that must hold within one text, for the texts of all its fields.
func (p *Program) lowerTexts(at int) filter.Ref {
	s, e := &p.steps[at], p.expr

	// Trigrams find a substring with less work than the vocabulary does.
	words, expanded := filter.True, false
	if s.fragmentProves || !p.schema.Substrings || len(s.grams) == 0 {
		words, expanded = p.lowerFragments(s)
	}
	if expanded && s.fragmentProves {
		return words
	}

	base := len(p.refs)
	for _, f := range p.fields {
		p.push(p.lowerText(s, f, expanded))
	}
	texts := e.Or(p.pop(base)...)
	if s.op == Regexp && s.pattern.literals != nil && !p.schema.Substrings {
		words = p.lower(at + 1)
	}
	if words == filter.True {
		return texts
	}
	return e.And(texts, words)
}

// asksNothing reports whether a query on one text holds for every text.
func (s *step) asksNothing() bool {
	return s.op == Contains && s.text == "" || (s.op == Phrase || s.op == Prefix) && len(s.needles) == 0
}

func (p *Program) push(r filter.Ref) { p.refs = append(p.refs, r) }

// pop returns what was pushed after base. It lasts until the next push.
func (p *Program) pop(base int) []filter.Ref {
	refs := p.refs[base:]
	p.refs = p.refs[:base]
	return refs
}

// selectFields sets p.fields to those that a leaf sees and that have what it asks about.
func (p *Program) selectFields(s *step) {
	p.fields = p.fields[:0]
	add := func(f *keys.Field) {
		if s.asksAbout(f) {
			p.fields = append(p.fields, f)
		}
	}
	if s.scope == nil {
		for i := range p.schema.Fields {
			add(&p.schema.Fields[i])
		}
	} else if f := p.schema.Field(s.scope.text); f != nil {
		add(f)
	}
}

// keysOf returns the keys of atoms in f. They last until the next call.
func (p *Program) keysOf(f *keys.Field, kind keys.Kind, atoms []atom) []keys.Key {
	ks := p.keys[:0]
	for i := range atoms {
		ks = append(ks, f.Key(kind, atoms[i].text, atoms[i].hash))
	}
	p.keys = ks
	return ks
}

// pushEach pushes, for each atom, the formula that one of fields has it.
func (p *Program) pushEach(fields []*keys.Field, kind keys.Kind, atoms []atom) {
	for _, a := range atoms {
		base := len(p.refs)
		for _, f := range fields {
			p.push(p.expr.Has(f.Key(kind, a.text, a.hash)))
		}
		if len(fields) != 1 {
			p.push(p.expr.Or(p.pop(base)...))
		}
	}
}

// hasAll holds where each atom is in one of the fields or another.
func (p *Program) hasAll(kind keys.Kind, atoms []atom) filter.Ref {
	if len(p.fields) == 1 {
		return p.expr.Has(p.keysOf(p.fields[0], kind, atoms)...)
	}
	base := len(p.refs)
	p.pushEach(p.fields, kind, atoms)
	return p.expr.And(p.pop(base)...)
}

func (p *Program) lowerTerms(s *step) filter.Ref {
	e, base, enough := p.expr, len(p.refs), filter.True
	if s.need == len(s.atoms) {
		enough = p.hasAll(keys.Term, s.atoms)
	} else if s.need > 0 {
		p.pushEach(p.fields, keys.Term, s.atoms)
		enough = e.AtLeast(s.need, p.pop(base)...)
	}
	if s.op != Within && s.op != Equals {
		return enough
	}
	// A union is within a set if each of its parts is.
	p.push(enough)
	for i, f := range p.fields {
		terms := len(p.refs)
		p.pushEach(p.fields[i:i+1], keys.Term, s.atoms)
		p.push(e.Within(f, p.pop(terms)...))
	}
	return e.And(p.pop(base)...)
}

// lowerText does the part of lowerTexts that concerns one field.
func (p *Program) lowerText(s *step, f *keys.Field, expanded bool) filter.Ref {
	e, substrings := p.expr, p.schema.Substrings
	switch {
	case s.proven:
		return e.Has(p.keysOf(f, keys.Word, s.atoms)...)
	case s.adjacent:
		return p.lowerPhrase(s, f)
	}

	// Trigrams, or a part of a word, narrow what the whole words leave.

	// Beside its whole words, a text has trigrams, or a word that an organization may know by a part.
	part := filter.True
	switch {
	case substrings && s.op == Regexp:
		part = p.lowerPlan(s.pattern.plan, f)
	case substrings && len(s.grams) > 0:
		part = e.Has(p.keysOf(f, keys.Gram, s.grams)...)
	case len(s.fragments) > 0 && !expanded:
		longest, hint := &s.fragments[0], filter.InfixHint
		if longest.Starts {
			hint = filter.PrefixHint
		}
		part = e.WordPart(f, hint, view(longest.Text))
	}
	return e.And(e.Has(p.keysOf(f, keys.Word, s.atoms)...), part, filter.Maybe)
}

func (p *Program) lowerPlan(pl *plan, f *keys.Field) filter.Ref {
	if pl.gram != "" {
		return p.expr.Has(f.Key(keys.Gram, pl.gram, pl.hash))
	}
	base := len(p.refs)
	for _, operand := range pl.operands {
		p.push(p.lowerPlan(operand, f))
	}
	if pl.either {
		return p.expr.Or(p.pop(base)...)
	}
	return p.expr.And(p.pop(base)...)
}
