package query

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// String writes n so that Parse gives it back, in printable characters only.
// For a query that fails Check it gives the reason, in a form that Parse refuses.
func (n *Node) String() string {
	if err := n.Check(); err != nil {
		return "(" + err.Error()
	}
	return string(n.appendTo(nil))
}

func (n *Node) appendTo(dst []byte) []byte {
	switch n.op {
	case And, Or:
		// A space is an AND.
		for i, operand := range n.operands {
			if i > 0 && n.op == Or {
				dst = append(dst, " OR "...)
			} else if i > 0 {
				dst = append(dst, ' ')
			}
			dst = operand.appendOperand(dst, n.op)
		}
		return dst
	case Not:
		operand := n.operands[0]
		if operand.text != "" && isDigit(operand.text[0]) && (operand.op == Words || operand.op == Prefix) {
			return operand.appendOperand(append(dst, "NOT "...), Not) // -5 could be a number
		}
		return operand.appendOperand(append(dst, '-'), Not)
	case In:
		dst = appendValue(dst, n.text, n.text != "" && bareName(n.text) == n.text && foreignFields[n.text] == "")
		dst = append(dst, ':')
		if operand := n.operands[0]; operand.op == Range {
			return append(dst, operand.numeric.bounds.String()...)
		}
		return n.operands[0].appendOperand(dst, In)
	case Range, IDs, IDRange:
		return n.appendNumeric(dst)
	case All, Any, AtLeast, Within, Equals:
		return n.appendTerms(dst)
	}
	return n.appendText(dst)
}

func (n *Node) appendOperand(dst []byte, parent Op) []byte {
	if n.op == Or || n.op == And && parent != Or {
		return append(n.appendTo(append(dst, '(')), ')')
	}
	return n.appendTo(dst)
}

func (n *Node) appendTerms(dst []byte) []byte {
	if n.op == All && len(n.terms) == 1 {
		term := n.terms[0]
		if isCodeOperator("=" + term) {
			return appendQuoted(append(dst, '='), term)
		}
		return appendTerm(append(dst, '='), term)
	}
	dst = append(append(dst, functions[n.op]...), '(')
	if n.op == AtLeast {
		dst = strconv.AppendInt(dst, int64(n.least), 10)
	}
	for i, term := range n.terms {
		if i > 0 || n.op == AtLeast {
			dst = append(dst, ' ')
		}
		dst = appendTerm(dst, term)
	}
	return append(dst, ')')
}

func (n *Node) appendText(dst []byte) []byte {
	// The short spelling serves if it is read as the same node.
	text := n.text
	switch n.op {
	case Words:
		if isPlainWord(text) {
			return append(dst, text...)
		}
	case Phrase:
		if hasWords(new(analyze.Buffer), text) {
			return appendQuoted(dst, text)
		}
	case Prefix:
		if hasWords(new(analyze.Buffer), text) {
			return append(appendValue(dst, text, isPlainWord(text)), '*')
		}
	case Regexp:
		text = n.pattern.source()
		if isPrintable(text) && !strings.Contains(text, "/") && !strings.HasSuffix(text, `\`) {
			return append(append(append(dst, '/'), text...), '/')
		}
	}
	dst = append(append(dst, functions[n.op]...), '(')
	return append(appendQuoted(dst, text), ')')
}

// isPlainWord reports whether text, written bare, is read as Words of itself.
func isPlainWord(text string) bool {
	if isReserved(text) || endsInDate(text) {
		return false
	}
	isSign := func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) }
	return !strings.ContainsFunc(text, isSign) && countPieces(new(analyze.Buffer), text) == 1
}

// isPrintable reports whether text has characters, and only ones that show.
func isPrintable(text string) bool {
	return text != "" && !strings.ContainsFunc(text, needsEscape)
}

func needsEscape(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }

func appendTerm(dst []byte, term string) []byte {
	return appendValue(dst, term, isPrintable(term) && !strings.ContainsFunc(term, endsArgument))
}

func appendValue(dst []byte, text string, bare bool) []byte {
	if bare {
		return append(dst, text...)
	}
	return appendQuoted(dst, text)
}

func appendQuoted(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '"', r == '\\':
			dst = append(dst, '\\', byte(r))
		case needsEscape(r):
			for i := range size {
				dst = fmt.Appendf(dst, `\x%02x`, text[i])
			}
		default:
			dst = append(dst, text[:size]...)
		}
		text = text[size:]
	}
	return append(dst, '"')
}
