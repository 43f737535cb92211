package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/resolve"
)

const queryHelp = `Put the query in single quotes, and after -- if it starts with a minus.

  red fox                 both words, in any columns and any case
  10.0.0.1  /api/v1  C++  text as you copied it
  "red fox"  fo*  *ox*    a phrase, a prefix, a substring
  /fo+x/  /fox/i          a regular expression
  a OR b   -a   (a b)     either, not, a group
  title:fox               in one column
  level=error  tags:=red  a whole cell, or one term of a column given to --terms
  n:>5  n:1..9            a range of numbers, or of dates such as 2024-03-05
  title:""  title:*       an empty cell, or any other
  all(a b)  any(a b)  atleast(2 a b c)  within(a b)  equals(a b)
                          sets of exact terms`

// queryFlagError is for the commands that take a query, where -word is read as flags.
func queryFlagError(c *cobra.Command, err error) error {
	advice := "a query that starts with a minus goes after --"
	// More letters than those of -rn are likelier a word.
	if unknown, ok := errors.AsType[unknownFlag](err); ok && len(unknown.GetSpecifiedShortnames()) <= len("rn") {
		if habit := grepHabits[unknown.GetSpecifiedName()]; habit != "" {
			advice = habit + ", and " + advice
		}
	}
	return usageError(c, fmt.Errorf("%w; %s", err, advice))
}

// An unknownFlag is what cobra's flags return for one.
type unknownFlag interface {
	error
	GetSpecifiedName() string
	GetSpecifiedShortnames() string
}

// grepHabits says how to do without the flags of grep that search lacks.
var grepHabits = map[string]string{
	"v": "-fox finds what lacks a word", "w": "a word always matches whole", "x": "/^fox$/ finds a whole line",
	"E": "/fo+x/ is a regexp", "P": "/fo+x/ is a regexp", "e": "a OR b finds either",
	"r": "every file of the index is searched", "R": "every file of the index is searched",
	"include": "_file:*part* picks files", "exclude": "-_file:*part* leaves files out",
}

// columnsOf returns what reads queries for r.
func columnsOf(ctx context.Context, r reader) (*resolve.Columns, error) {
	stats, err := statsOf(r)
	return resolve.NewColumns(ctx, r, stats), err
}

// query reads the query of a command that only looks, which several arguments may make up.
func (a *app) query(ctx context.Context, args []string, r reader) (*resolve.Query, error) {
	columns, err := columnsOf(ctx, r)
	if err != nil {
		return nil, err
	}
	return a.parseQuery(args, columns)
}

func (a *app) parseQuery(args []string, columns *resolve.Columns) (*resolve.Query, error) {
	q, err := columns.Parse(strings.Join(args, " "))
	if err != nil {
		return nil, err
	}
	for _, note := range q.Notes {
		a.status.note(note)
	}
	return q, nil
}
