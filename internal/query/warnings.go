package query

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// maxWarnings is the most that Warnings returns.
const maxWarnings = 10

// Warnings names the fields that the query uses and no file has, and those that
// lack the kind of content which it seeks there. Either is nearly always a mistake.
func (p *Program) Warnings(schemas []*keys.Schema) (warnings []string) {
	p.needSteps()
	fields, everywhere := mergeFields(schemas)
	for i := 0; i < len(p.steps) && len(warnings) < maxWarnings; i++ {
		s := &p.steps[i]
		var warning string
		switch {
		// Only the leaves that look at a field can be mistaken about it.
		case len(s.operands) > 0, s.op == IDs, s.op == IDRange:
		case s.scope == nil:
			warning = s.warning(&everywhere, "")
		case s.scope.text == "":
			warning = s.warning(new(fields[""]), " of its own")
		default:
			if f, known := fields[s.scope.text]; known {
				warning = s.warning(&f, fmt.Sprintf(" in the field %.60q", s.scope.text))
			} else {
				warning = fmt.Sprintf("no record has a field %.60q", s.scope.text)
			}
		}
		if warning != "" && !slices.Contains(warnings, warning) {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// mergeFields returns what the records of all files hold under each name, and under any.
func mergeFields(schemas []*keys.Schema) (byName map[string]keys.Field, everywhere keys.Field) {
	merge := func(a, b keys.Field) keys.Field {
		return keys.Field{MaxTerms: max(a.MaxTerms, b.MaxTerms), HasText: a.HasText || b.HasText, Numbers: a.Numbers | b.Numbers}
	}
	byName = map[string]keys.Field{}
	for _, s := range schemas {
		for _, f := range s.Fields {
			byName[f.Name] = merge(byName[f.Name], f)
			everywhere = merge(everywhere, f)
		}
	}
	return byName, everywhere
}

// warning says what the leaf s seeks that no record has in f, if anything.
func (s *step) warning(f *keys.Field, where string) string {
	var sought string
	switch {
	case s.op == Range:
		sought = lackedNumbers(&s.numeric.bounds, f.Numbers)
	case s.asksAbout(f):
	case !s.op.onTerms():
		sought = "text"
	case len(s.terms) > 0:
		sought = "terms"
	}
	if sought == "" {
		return ""
	}

	// What the field does have is the likely mend.
	var held []string
	for _, kind := range []struct {
		name string
		has  bool
	}{{"terms", f.MaxTerms > 0}, {"text", f.HasText}, {"numbers", f.Numbers.HasPlain()}, {"times", f.Numbers.HasTimes()}} {
		if kind.has {
			held = append(held, kind.name)
		}
	}
	if len(held) == 0 {
		return "no record has " + sought + where
	}
	return "no record has " + sought + where + ", only " + strings.Join(held, " and ")
}

// lackedNumbers returns "times" or "numbers", if the ends of r are of a sort that held lacks.
func lackedNumbers(r *number.Range, held number.Kinds) string {
	var ends number.Kinds
	for _, end := range [...]number.Number{r.Lo, r.Hi} {
		// An end beyond every integer is as good as open, and suits either sort.
		if end.Kind() != number.Real || end.Float() > -1<<63 && end.Float() < 1<<63 {
			ends = ends.With(end.Kind())
		}
	}
	switch {
	case ends.HasTimes() && !held.HasTimes():
		return "times"
	case ends.HasPlain() && !held.HasPlain(), held == 0:
		return "numbers"
	}
	return ""
}
