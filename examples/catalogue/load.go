package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
)

// columns are those that the file must have. Each becomes a field, in this order.
var columns = []string{"title", "author", "year", "price", "tags"}

// load indexes a CSV file. The ID of a book is the number of its row, where the header is 1.
func load(table []byte) (*sigfile.File, error) {
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(table, []byte("\uFEFF")))).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errors.New("the file is empty")
	}
	b, err := sigfile.NewBuilder(nil)
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()

	// A Builder takes the records, and writes one immutable file.
	for i, row := range rows[1:] {
		book, err := recordOf(uint64(i+2), rows[0], row)
		if err != nil {
			return nil, err
		}
		if err := b.Add(book); err != nil {
			return nil, err
		}
	}
	var file bytes.Buffer
	if _, err := b.WriteTo(&file); err != nil {
		return nil, err
	}
	return sigfile.FromBytes(file.Bytes(), nil)
}

// recordOf makes text of what is searched, numbers of what is compared and
// sorted, and terms of what is counted.
func recordOf(id uint64, header, row []string) (sigfile.Record, error) {
	book := sigfile.Record{ID: id}
	for _, name := range columns {
		at := slices.Index(header, name)
		if at < 0 {
			return book, fmt.Errorf("the header has no column %q", name)
		}

		// An empty cell gives an empty field, which no range matches.
		field, cell := sigfile.Field{Name: name}, strings.TrimSpace(row[at])
		switch {
		case cell == "":
		case name == "tags":
			for tag := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == ';' }) {
				field.Terms = append(field.Terms, strings.TrimSpace(tag))
			}
		case name == "year", name == "price":
			field.Numbers = make([]sigfile.Number, 1)
			if err := field.Numbers[0].UnmarshalText([]byte(cell)); err != nil {
				return book, fmt.Errorf("row %d, column %s: %w", id, name, err)
			}
		default:
			field.Text = cell
		}
		book.Fields = append(book.Fields, field)
	}
	return book, nil
}
