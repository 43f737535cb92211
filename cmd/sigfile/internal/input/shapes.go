package input

// A header is told from data by the shapes of its cells, beside those below them.

import (
	"regexp"
	"strings"
	"unicode"
)

// A shape is the kind of value that a cell seems to hold.
type shape int

const (
	blank shape = iota
	word
	number
	year
	date
)

var (
	yearShape = regexp.MustCompile(`^(1[89]|2[01])\d\d$`)
	// A day, with or without a time; or a month or a season, as in 2021-03 and 2021/22.
	dateShape = regexp.MustCompile(`^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T]\d\d?:[\d:.+Z-]+)?|\d{4}[-/]\d{1,4}|\d\d?/\d{4})$`)
)

func shapeOf(cell string) shape {
	switch {
	case cell == "":
		return blank
	case yearShape.MatchString(cell):
		return year
	case dateShape.MatchString(cell):
		return date
	case isNumber(cell):
		return number
	}
	return word
}

// isNumber also takes dates, times and the like for numbers.
func isNumber(cell string) bool {
	return strings.ContainsFunc(cell, unicode.IsDigit) && !strings.ContainsFunc(cell, unicode.IsLetter)
}

// shapesBelow counts the cells of each shape in a column, from the second row on.
func shapesBelow(rows []row, column int) (counts [date + 1]int) {
	for _, r := range rows[1:] {
		if column < len(r.cells) {
			counts[shapeOf(r.cells[column])]++
		}
	}
	return counts
}

// namesNumbers reports whether the first row has a word above a column of numbers.
func namesNumbers(rows []row) bool {
	for i, name := range rows[0].cells {
		below := shapesBelow(rows, i)
		numbers := below[number] + below[year] + below[date]
		if numbers > below[word] && strings.ContainsFunc(name, unicode.IsLetter) {
			return true
		}
	}
	return false
}

// namedByNumbers reports whether the first row has numbers, years or dates, and
// the rows below are unlike them.
func namedByNumbers(rows []row) bool {
	like, unlike := 0, 0
	for i, name := range rows[0].cells {
		own := shapeOf(name)
		if own == blank || own == word {
			continue
		}
		below := shapesBelow(rows, i)
		filled := below[word] + below[number] + below[year] + below[date]
		switch {
		case own == number && filled > below[word]:
			return false // a plain number can be a name only above words
		case own == number:
			unlike += filled
		default:
			like += below[own]
			unlike += filled - below[own]
		}
	}
	// A few amounts can look like years.
	return unlike > 2*like
}

// namedByPeriods reports whether the first row is a header of years or dates
// beyond doubt: it has several of them, which go one way if they are years.
func namedByPeriods(rows []row) bool {
	periods, rises, falls := 0, 0, 0
	lastYear := ""
	for _, name := range rows[0].cells {
		switch shapeOf(name) {
		case date:
			periods++
		case year:
			periods++
			// Years have four digits, so they compare as text.
			if lastYear != "" && name >= lastYear {
				rises++
			}
			if lastYear != "" && name <= lastYear {
				falls++
			}
			lastYear = name
		case blank, word, number:
		}
	}
	return periods > 1 && min(rises, falls) == 0 && namedByNumbers(rows)
}

// dataIn returns a cell of the first row that is more like a value than a
// column's name, or "".
func dataIn(rows []row) string {
	const mostDigits = 12 // more make a key or a timestamp
	numbersAreNames := namedByNumbers(rows)
	for i, cell := range rows[0].cells {
		own := shapeOf(cell)
		if own == blank || own != word && numbersAreNames {
			continue
		}
		repeated := len(rows) > 1 && i < len(rows[1].cells) && rows[1].cells[i] == cell
		address := strings.Contains(cell, "://") || strings.Contains(cell, "@") && strings.Contains(cell, ".")
		if own != word || countDigits(cell) > mostDigits || repeated || address {
			return cell
		}
	}
	return ""
}

func countDigits(cell string) (digits int) {
	for _, c := range cell {
		if unicode.IsDigit(c) {
			digits++
		}
	}
	return digits
}
