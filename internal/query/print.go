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
	return string(n.appendTo(nil, false))
}

// appendTo writes n. In a field, a bare number means more than its digits.
func (n *Node) appendTo(dst []byte, inField bool) []byte {
	switch n.op {
	case And:
		for i, operand := range n.operands {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = operand.appendOperand(dst, And, inField)
		}
		return dst
	case Or:
		return n.appendOr(dst, inField)
	case Not:
		return n.appendNot(dst, inField)
	case In:
		return n.appendIn(dst)
	case Range, IDs, IDRange:
		return n.appendNumeric(dst)
	case All, Any, AtLeast, Within, Equals:
		return n.appendTerms(dst)
	}
	return n.appendText(dst, inField)
}

func (n *Node) appendOperand(dst []byte, parent Op, inField bool) []byte {
	isGroup := n.op == Or || n.op == And && parent != Or
	if isGroup && (!inField || !n.isBareNumber()) {
		return append(n.appendTo(append(dst, '('), inField), ')')
	}
	return n.appendTo(dst, inField)
}

func (n *Node) appendOr(dst []byte, inField bool) []byte {
	for i := 0; i < len(n.operands); i++ {
		if i > 0 {
			dst = append(dst, " OR "...)
		}
		if inField && startsWithBareNumber(n.operands[i:]) {
			dst = append(dst, n.operands[i].text...)
			i++ // it stands for the range too
		} else {
			dst = n.operands[i].appendOperand(dst, Or, inField)
		}
	}
	return dst
}

func (n *Node) appendNot(dst []byte, inField bool) []byte {
	operand, operator := n.operands[0], "-"
	startsWithDigit := (operand.op == Words || operand.op == Prefix) && operand.text != "" && isDigit(operand.text[0])
	if inField && (startsWithDigit || operand.isBareNumber()) {
		operator = "NOT " // -5 would be a number
	}
	return operand.appendOperand(append(dst, operator...), Not, inField)
}

func (n *Node) appendIn(dst []byte) []byte {
	bare := n.text != "" && bareName(n.text) == n.text && foreignFields[n.text] == ""
	dst = append(appendValue(dst, n.text, bare), ':')
	operand := n.operands[0]
	if operand.op == Range {
		return append(dst, operand.numeric.bounds.String()...)
	}
	return operand.appendOperand(dst, In, true)
}

// isBareNumber reports whether n is what a bare whole number gives in a field.
func (n *Node) isBareNumber() bool {
	return n.op == Or && len(n.operands) == 2 && startsWithBareNumber(n.operands)
}

func startsWithBareNumber(operands []*Node) bool {
	if len(operands) < 2 || operands[0].op != Words || operands[1].op != Range {
		return false
	}
	word := operands[0].text
	r, ok := SpelledNumber(word)
	return ok && isPlainWord(word) && r == operands[1].numeric.bounds
}

func (n *Node) appendTerms(dst []byte) []byte {
	if n.op == All && len(n.terms) == 1 {
		term := n.terms[0]
		if isCodeOperator("=" + term) {
			return appendQuoted(append(dst, '='), term)
		}
		return appendTerm(append(dst, '='), term)
	}

	// Any other set is a function.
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

func (n *Node) appendText(dst []byte, inField bool) []byte {
	// The short spelling serves if it is read as the same node.
	text := n.text
	switch n.op {
	case Words:
		if _, isNumber := SpelledNumber(text); isPlainWord(text) && (!inField || !isNumber) {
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
	if isReserved(text) || endsInDate(strings.TrimSuffix(text, "T")) || endsInClock(text) {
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
