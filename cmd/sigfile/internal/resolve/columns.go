// Package resolve reads a typed query for one index. The library's parser knows
// no records, but the command does: so level=error can be a whole cell in a table
// and text in a log, and a comparison can tell that some rows have no number.
package resolve

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A Store is a File or an Index.
type Store interface {
	Matches(context.Context, sigfile.Query) iter.Seq2[uint64, error]
	Count(context.Context, sigfile.Query) (int, error)
	Facets(context.Context, sigfile.Query, string, int) ([]sigfile.Facet, error)
	Get(context.Context, uint64) (sigfile.Record, error)
}

// Columns knows what each column of a Store holds. It asks the records for what
// the statistics do not tell.
type Columns struct {
	// IgnoreCase is set if the caller will make the query's patterns blind to case.
	// Those that are resolved into terms must be so before that.
	IgnoreCase bool

	ctx   context.Context // of the command
	store Store
	stats sigfile.Stats
	err   error // the first failure of such a question
}

// NewColumns returns the columns of a store that has those statistics.
func NewColumns(ctx context.Context, store Store, stats sigfile.Stats) *Columns {
	return &Columns{ctx: ctx, store: store, stats: stats}
}

func has(names []string, name string) bool {
	_, found := slices.BinarySearch(names, name)
	return found
}

func isOrigin(name string) bool { return layout.IsOrigin(sigfile.Field{Name: name}) }

// hasOrigins reports whether there may be runs of lines, as the origin package reads them.
func (c *Columns) hasOrigins() bool {
	return has(c.stats.Fields, layout.LineField) && !c.stats.OmitRecords
}

// stored returns the name of a column that may be spelled as it was in the input.
func (c *Columns) stored(typed string) (name string, ok bool) {
	if typed == "" || has(c.stats.Fields, typed) {
		return typed, true
	}
	name = layout.FieldName(typed)
	return name, name == "" || has(c.stats.Fields, name)
}

// Name returns the stored name of a column, or an error that lists the columns.
func (c *Columns) Name(typed string) (string, error) {
	name, ok := c.stored(typed)
	if ok {
		return name, nil
	}
	known := "to search for the text, put it in double quotes"
	if len(c.stats.Fields) > 0 {
		known = fmt.Sprintf("the fields are %.300s", strings.Join(c.stats.Fields, ", "))
	}
	return "", fmt.Errorf("no record has a field named %q; %s", typed, known)
}

// HasField is a part of query.Source.
func (c *Columns) HasField(typed string) bool {
	_, ok := c.stored(typed)
	return ok
}

// HasFields is a part of query.Source.
func (c *Columns) HasFields() bool {
	return slices.ContainsFunc(c.stats.Fields, func(name string) bool { return !isOrigin(name) })
}

// Holds is a part of query.Source. Without stored records, it is true of a candidate.
func (c *Columns) Holds(n *query.Node) bool {
	for _, err := range c.store.Matches(c.ctx, export(n)) {
		c.fail(err)
		return err == nil || errors.Is(err, sigfile.ErrNoRecords)
	}
	return false
}

// fail keeps an error of the store. The lack of records is left to the query itself.
func (c *Columns) fail(err error) {
	if c.err == nil && !errors.Is(err, sigfile.ErrNoRecords) {
		c.err = err
	}
}

// cells yields the cells of one column in the records that match n there.
func (c *Columns) cells(name string, n *query.Node) iter.Seq[sigfile.Field] {
	return func(yield func(sigfile.Field) bool) {
		for id, err := range c.store.Matches(c.ctx, export(query.Scope(name, n))) {
			var record sigfile.Record
			if err == nil {
				record, err = c.store.Get(c.ctx, id)
			}
			if err != nil {
				c.fail(err)
				return
			}
			for _, f := range record.Fields {
				if f.Name == name && !yield(f) {
					return
				}
			}
		}
	}
}

// termsOf returns all the terms of a column.
func (c *Columns) termsOf(name string) ([]sigfile.Facet, error) {
	return c.store.Facets(c.ctx, export(query.Scope(name, query.Negate(noTerms()))), name, 0)
}

func (c *Columns) count(name string, n *query.Node) int {
	count, err := c.store.Count(c.ctx, export(query.Scope(name, n)))
	c.fail(err)
	return count
}

// OnlyNumbers reports whether each cell of a column has a number, or is empty.
func (c *Columns) OnlyNumbers(name string) bool {
	return has(c.stats.NumberFields, name) && (c.stats.OmitRecords || !c.Holds(query.Scope(name, textWithoutNumber())))
}

// OnlyTerms reports whether each cell of a column has terms, or is empty.
func (c *Columns) OnlyTerms(name string) bool {
	return has(c.stats.TermFields, name) && !isOrigin(name) &&
		(c.stats.OmitRecords || !c.Holds(query.Scope(name, and(noTerms(), pattern(`\S`)))))
}

func textWithoutNumber() *query.Node { return and(query.Negate(query.AnyNumber()), pattern(`\S`)) }
func noTerms() *query.Node           { return query.OnTerms(query.Equals, 0, nil) }

func and(operands ...*query.Node) *query.Node { return query.Join(query.And, operands) }
func or(operands ...*query.Node) *query.Node  { return query.Join(query.Or, operands) }
func pattern(source string) *query.Node       { return query.OnPattern(regexp.MustCompile(source)) }

func export(n *query.Node) sigfile.Query {
	q, _ := query.Export(n).(sigfile.Query)
	return q
}
