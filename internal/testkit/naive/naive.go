// Package naive is a naive second implementation of queries, for tests. It
// follows docs/queries.md and shares no code with the real one.
package naive

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
)

// A Query is a real query together with what it should mean.
type Query struct {
	sigfile.Query
	holds func(view) bool
}

// Matches reports whether r should match q under the default analyzer.
func (q Query) Matches(r sigfile.Record) bool { return q.holds(view{record: &r}) }

// Search returns the IDs of the records that should match q, in ascending order.
func (q Query) Search(records []sigfile.Record) (ids []uint64) {
	for _, r := range records {
		if q.Matches(r) {
			ids = append(ids, r.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// A view is a record, or one field of it.
type view struct {
	record *sigfile.Record
	field  *string
}

// contents returns the distinct terms, and at least one text.
func (v view) contents() (terms, texts []string) {
	own := sigfile.Field{Terms: v.record.Terms, Text: v.record.Text}
	for _, f := range append([]sigfile.Field{own}, v.record.Fields...) {
		if v.field != nil && *v.field != f.Name {
			continue
		}
		terms = append(terms, f.Terms...)
		if f.Text != "" {
			texts = append(texts, f.Text)
		}
	}
	if texts == nil {
		texts = []string{""}
	}
	return distinct(terms), texts
}

func distinct(terms []string) []string { return slices.Compact(slices.Sorted(slices.Values(terms))) }

// onTerms decides by the sizes of the two sets and of their intersection.
func onTerms(q sigfile.Query, terms []string, test func(asked, held, shared int) bool) Query {
	asked := distinct(terms)
	return Query{q, func(v view) bool {
		held, _ := v.contents()
		shared := 0
		for _, term := range held {
			if slices.Contains(asked, term) {
				shared++
			}
		}
		return test(len(asked), len(held), shared)
	}}
}

// All models sigfile.All.
func All(terms ...string) Query {
	return onTerms(sigfile.All(terms...), terms, func(asked, _, shared int) bool { return shared == asked })
}

// Any models sigfile.Any.
func Any(terms ...string) Query {
	return onTerms(sigfile.Any(terms...), terms, func(_, _, shared int) bool { return shared > 0 })
}

// AtLeast models sigfile.AtLeast.
func AtLeast(k int, terms ...string) Query {
	return onTerms(sigfile.AtLeast(k, terms...), terms, func(_, _, shared int) bool { return shared >= k })
}

// Within models sigfile.Within.
func Within(terms ...string) Query {
	return onTerms(sigfile.Within(terms...), terms, func(_, held, shared int) bool { return shared == held })
}

// Equals models sigfile.Equals.
func Equals(terms ...string) Query {
	return onTerms(sigfile.Equals(terms...), terms, func(asked, held, shared int) bool { return shared == asked && shared == held })
}

func onText(q sigfile.Query, test func(text string) bool) Query {
	return Query{q, func(v view) bool {
		_, texts := v.contents()
		return slices.ContainsFunc(texts, test)
	}}
}

// Words models sigfile.Words.
func Words(text string) Query {
	var each []Query
	for rest := units(text); len(rest) > 0; {
		end := 1
		for end < len(rest) && rest[end].joined {
			end++
		}
		word := rest[:end]
		each = append(each, onText(sigfile.Query{}, func(in string) bool { return occurs(word, units(in), false) }))
		rest = rest[end:]
	}
	return Query{sigfile.Words(text), And(each...).holds}
}

// Phrase models sigfile.Phrase.
func Phrase(text string) Query {
	return onText(sigfile.Phrase(text), func(in string) bool { return occurs(units(text), units(in), false) })
}

// Prefix models sigfile.Prefix.
func Prefix(text string) Query {
	return onText(sigfile.Prefix(text), func(in string) bool { return occurs(units(text), units(in), true) })
}

// Contains models sigfile.Contains.
func Contains(text string) Query {
	return onText(sigfile.Contains(text), func(in string) bool { return strings.Contains(in, text) })
}

// Regexp models sigfile.Regexp.
func Regexp(re *regexp.Regexp) Query { return onText(sigfile.Regexp(re), re.MatchString) }

func unwrap(qs []Query) (queries []sigfile.Query) {
	for _, q := range qs {
		queries = append(queries, q.Query)
	}
	return queries
}

// And models sigfile.And.
func And(qs ...Query) Query {
	return Query{sigfile.And(unwrap(qs)...), func(v view) bool {
		return !slices.ContainsFunc(qs, func(q Query) bool { return !q.holds(v) })
	}}
}

// Or models sigfile.Or.
func Or(qs ...Query) Query {
	return Query{sigfile.Or(unwrap(qs)...), func(v view) bool {
		return slices.ContainsFunc(qs, func(q Query) bool { return q.holds(v) })
	}}
}

// Not models sigfile.Not.
func Not(q Query) Query {
	return Query{sigfile.Not(q.Query), func(v view) bool { return !q.holds(v) }}
}

// In models sigfile.In.
func In(field string, q Query) Query {
	return Query{sigfile.In(field, q.Query), func(v view) bool { return q.holds(view{v.record, &field}) }}
}
