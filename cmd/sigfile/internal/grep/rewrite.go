package grep

import (
	"errors"
	"regexp"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/internal/query"
)

// rewrite returns q with its leaves replaced.
func rewrite(q sigfile.Query, replace func(leaf *query.Node, at query.Place) *query.Node) (sigfile.Query, error) {
	node, err := query.Parse(q.String())
	if err != nil {
		return q, err
	}
	return sigfile.ParseQuery(node.MapLeaves(replace).String())
}

// Fixed returns the query for a string as grep -F takes it: each of its lines is a substring to look for.
func Fixed(s string) sigfile.Query {
	var either []sigfile.Query
	for line := range strings.SplitSeq(s, "\n") {
		either = append(either, sigfile.Contains(line))
	}
	return sigfile.Or(either...)
}

// IgnoreCase returns q with its substrings and regexps blind to case, as its words already are.
func IgnoreCase(q sigfile.Query) (sigfile.Query, error) {
	return rewrite(q, func(leaf *query.Node, _ query.Place) *query.Node {
		pattern := leaf.Text()
		if leaf.Op() == query.Contains {
			pattern = regexp.QuoteMeta(pattern)
		} else if leaf.Op() != query.Regexp {
			return leaf
		}
		re, err := regexp.Compile("(?i)" + pattern)
		if err != nil {
			return leaf // bytes that are not UTF-8 have no case
		}
		return query.OnPattern(re)
	})
}

// OnPaths returns a query on the path alone that matches each file with a line that q does.
func OnPaths(q sigfile.Query) (sigfile.Query, error) {
	return rewrite(q, func(leaf *query.Node, at query.Place) *query.Node {
		if at.Field == layout.FileField {
			return leaf
		}
		return granted(at)
	})
}

// granted stands for a leaf that is not looked at. It lets the whole query match.
func granted(at query.Place) *query.Node {
	if at.Negated {
		return query.Join(query.Or, nil)
	}
	return query.Join(query.And, nil)
}

// WithoutPaths returns a query on the text alone that matches every line that q
// does, and tells whether q asks about paths. It refuses what lines do not have.
func WithoutPaths(q sigfile.Query) (onText sigfile.Query, usesPaths bool, err error) {
	var refusal error
	onText, err = rewrite(q, func(leaf *query.Node, at query.Place) *query.Node {
		switch op := leaf.Op(); {
		case op == query.IDs, op == query.IDRange, at.Field == layout.LineField:
			refusal = errors.New("lines that are indexed where they lie cannot be chosen by ID or by number")
		case at.Field == layout.FileField:
			usesPaths = true
			return granted(at)
		}
		return leaf
	})
	return onText, usesPaths, errors.Join(refusal, err)
}
