package main

import (
	"context"
	"fmt"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
)

// printFlags say how matches are printed.
type printFlags struct {
	ids, csv         bool
	withID, noOrigin bool
}

// A printer writes records, given their IDs.
type printer struct {
	*app
	printFlags
	records reader
	style   render.Style
	table   *render.Table // for --csv
}

func (a *app) newPrinter(r reader, flags printFlags) *printer {
	style := render.Style{JSON: a.json, WithID: flags.withID, WithOrigin: !flags.noOrigin, Terminal: a.isTerminal(a.stdout)}
	p := &printer{app: a, printFlags: flags, records: r, style: style}
	if flags.csv {
		p.table = render.NewTable(style, r.Stats())
	}
	return p
}

func (p *printer) print(ctx context.Context, id uint64) error {
	if p.ids {
		return p.printID(id)
	}
	record, err := p.records.Get(ctx, id)
	if err != nil {
		return err
	}
	if p.csv {
		err = p.table.Print(p.out, record)
	} else {
		err = p.style.Print(p.out, record)
	}
	if err == nil && p.style.Terminal {
		err = p.out.Flush() // a slow scan shows what it has found so far
	}
	return err
}

func (p *printer) printID(id uint64) (err error) {
	switch {
	case p.csv:
		err = p.table.PrintID(p.out, id)
	case p.json:
		_, err = fmt.Fprintf(p.out, `{"id":%d}`+"\n", id)
	default:
		_, err = fmt.Fprintf(p.out, "%d\n", id)
	}
	return err
}
