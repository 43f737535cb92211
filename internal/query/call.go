package query

import (
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// functions names each kind of leaf.
var functions = [...]string{
	All: "all", Any: "any", AtLeast: "atleast", Within: "within", Equals: "equals",
	Words: "words", Phrase: "phrase", Prefix: "prefix", Contains: "contains", Regexp: "regexp",
	Range: "range", IDs: "ids", IDRange: "idrange",
}

// seesCall reports whether the name that was just read starts a function.
func (p *parser) seesCall(name string) (Op, bool) {
	inside := p.scanner
	if !inside.accept("(") {
		return 0, false
	}
	at := slices.IndexFunc(functions[:], func(f string) bool { return strings.EqualFold(f, name) })

	// Pasted code, such as range(10) or ids(user), stays text.
	inside.skipSpace()
	switch op := Op(at); op {
	case Range:
		return op, inside.oneOf([]string{"<", ">", "[", "{"}) != ""
	case IDs, IDRange:
		return op, inside.sees(")") || !inside.done() && isDigit(inside.rest()[0])
	default:
		return op, at >= 0
	}
}

// call reads the arguments of a function, from the opening parenthesis on.
func (p *parser) call(op Op) (*Node, error) {
	open := p.at
	p.at++
	switch op {
	case Range:
		return p.rangeCall(open)
	case IDs, IDRange:
		return p.idsCall(op, open)
	}

	// The arguments are terms, or one text.
	takesTerms := op <= Equals
	var arguments []string
	for takesTerms || len(arguments) < 2 {
		argument, more, err := p.argument(open)
		if err != nil {
			return nil, err
		}
		if !more {
			break
		}
		isCount := op == AtLeast && len(arguments) == 0
		if takesTerms && !isCount {
			if err := p.grow(1); err != nil {
				return nil, err
			}
		}
		arguments = append(arguments, argument)
	}
	return p.apply(op, arguments, open)
}

// argument reads the next argument, or the parenthesis that closes the one at open.
func (p *parser) argument(open int) (argument string, more bool, err error) {
	p.take(func(r rune) bool { return r != ',' && !unicode.IsSpace(r) })
	if p.accept(")") {
		return "", false, nil
	}
	if p.done() {
		return "", false, errorAt(open, "this ( is never closed")
	}
	argument, err = p.value(endsArgument)
	return argument, true, err
}

// apply returns the query of a function whose parenthesis opened at open.
func (p *parser) apply(op Op, arguments []string, open int) (*Node, error) {
	switch {
	case op == AtLeast:
		if len(arguments) > 0 {
			if least, err := strconv.Atoi(arguments[0]); err == nil {
				return OnTerms(op, least, arguments[1:]), nil
			}
		}
		return nil, errorAt(open+1, "atleast takes a number first, as in atleast(2 a b c)")
	case op <= Equals:
		return OnTerms(op, 0, arguments), nil
	case len(arguments) != 1:
		return nil, errorAt(open+1, "%s takes one text; put it in quotes", functions[op])
	case op == Regexp:
		return p.compileRegexp(arguments[0], open+1)
	}
	return p.noteEmpty(OnText(op, arguments[0]), open-len(functions[op])), nil
}

func (p *parser) rangeCall(open int) (*Node, error) {
	p.skipSpace()
	n, err := p.rangeOf()
	if err != nil {
		return nil, err
	}
	p.skipSpace()
	if !p.accept(")") {
		return nil, errorAt(open, "range takes one range, as in range(>5) or range([1 TO 9])")
	}
	return n, nil
}

func (p *parser) idsCall(op Op, open int) (*Node, error) {
	const idSize = 8 // what an ID counts toward MaxBytes
	var ids []uint64
	for {
		argument, more, err := p.argument(open)
		if err != nil {
			return nil, err
		}
		if !more {
			break
		}
		id, err := strconv.ParseUint(argument, 10, 64)
		if err != nil {
			return nil, errorAt(open+1, "%s takes IDs, and %.40q is not one", functions[op], argument)
		}
		if len(ids) == MaxBytes/idSize {
			return nil, tooLong()
		}
		ids = append(ids, id)
	}
	switch {
	case op == IDs:
		return OnIDs(ids), nil
	case len(ids) != 2:
		return nil, errorAt(open+1, "idrange takes two IDs, as in idrange(1 9)")
	}
	return OnIDRange(ids[0], ids[1]), nil
}

// regexpOrPath reads what starts with a slash. It is a regexp if the second slash
// ends it, or only the flag i follows.
func (p *parser) regexpOrPath() (*Node, error) {
	start := p.at
	var source, flags string
	closed := false
	if start < p.lastSlash {
		source, closed = p.slashed()
		flags = p.take(endsWord)
	}
	switch {
	case closed && flags == "":
		return p.compileRegexp(source, start)
	case closed && flags == "i":
		return p.compileRegexp("(?i)"+source, start)
	case closed && len(flags) <= 3 && strings.Trim(flags, "gimsux") == "" && !strings.Contains(source, " "):
		return nil, errorAt(p.at-len(flags), "only the flag i may follow a regexp, and others go inside, as in /(?s)a.b/; to search for a path, put it in quotes")
	}

	// A path with the signs of a pattern is more likely a regexp that went wrong.
	p.at = start
	path := p.span(unicode.IsSpace)
	if strings.ContainsAny(path, `\^`) || strings.Contains(path, ".*") || strings.Contains(path, ".+") || strings.Contains(path, "]+") {
		return nil, errorAt(start, `the regexp has no closing /, or has a / inside that must be written \/; to search for a path, put it in quotes`)
	}
	return p.bareText()
}

func (p *parser) compileRegexp(source string, offset int) (*Node, error) {
	// A few bytes can compile to megabytes, so the size is counted first.
	if err := p.grow(len(source)); err != nil {
		return nil, err
	}
	if tree, err := syntax.Parse(source, syntax.Perl); err == nil {
		if err := p.grow(max(sizeOf(tree)-len(source), 0)); err != nil {
			return nil, err
		}
	}
	re, err := regexp.Compile(source)
	if bad, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, errorAt(offset, "bad regexp: %s: %.40q", bad.Code, bad.Expr)
	} else if err != nil {
		return nil, errorAt(offset, "bad regexp: %v", err)
	}
	return OnPattern(re), nil
}
