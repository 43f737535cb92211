package main

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"log"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile"
)

const (
	pageSize = 10
	maxTags  = 20
)

// orders are the choices of the parameter sort. The first goes by no field, and so by ID.
var orders = map[string]sigfile.Order{
	"":         {},
	"cheapest": {Field: "price"},
	"dearest":  {Field: "price", Descending: true},
	"oldest":   {Field: "year"},
	"newest":   {Field: "year", Descending: true},
}

//go:embed page.html
var pageSource string

// The html/template package escapes all that it shows, whether a visitor or the file wrote it.
var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// A page is what the template shows.
type page struct {
	Form           url.Values
	Orders         []string
	Count          int
	Books          []book
	Tags           []tag
	Previous, Next string // links, or empty
}

type book struct {
	Title, Author string
	Year, Price   []sigfile.Number
}

type tag struct {
	sigfile.Facet
	Chosen bool
	Link   string // chooses it, or lets it go
}

var errBadForm = errors.New("bad request")

func newHandler(books *sigfile.File) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		p, err := search(r.Context(), books, r.URL.Query())
		switch {
		case errors.Is(err, errBadForm), errors.Is(err, sigfile.ErrLimit):
			http.Error(w, err.Error(), http.StatusBadRequest)
		case err != nil:
			http.Error(w, err.Error(), http.StatusInternalServerError)
		default:
			if err := pageTemplate.Execute(w, p); err != nil {
				log.Print(err)
			}
		}
	})
	return mux
}

// queryOf builds the query from constructors, which never read text as syntax.
// So a visitor who types OR, a quotation mark or tags:x seeks just those words.
func queryOf(form url.Values) (sigfile.Query, error) {
	text := strings.TrimSpace(form.Get("q"))
	parts := []sigfile.Query{sigfile.Words(text), sigfile.In("tags", sigfile.All(form["tag"]...))}
	if !strings.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }) {
		parts[0] = sigfile.Contains(text) // Words would ask nothing, and so find every book
	}
	// A book with no price is in no range, so the range is left out unless it has an end.
	if form.Get("min") != "" || form.Get("max") != "" {
		var lo, hi sigfile.Number
		if lo.UnmarshalText([]byte(cmp.Or(form.Get("min"), "-inf"))) != nil || hi.UnmarshalText([]byte(cmp.Or(form.Get("max"), "inf"))) != nil {
			return sigfile.Query{}, fmt.Errorf("%w: a price must be a number, such as 7.50", errBadForm)
		}
		parts = append(parts, sigfile.In("price", sigfile.Between(lo, hi)))
	}
	return sigfile.And(parts...), nil
}

// search answers a form. A File never changes, so its three reads agree. With
// an Index, make them on one Snapshot.
func search(ctx context.Context, books *sigfile.File, form url.Values) (*page, error) {
	q, err := queryOf(form)
	if err != nil {
		return nil, err
	}
	order, known := orders[form.Get("sort")]
	number, err := strconv.Atoi(cmp.Or(form.Get("page"), "1"))
	if !known || err != nil || number < 1 || number > 1e6 {
		return nil, fmt.Errorf("%w: there is no such order or page", errBadForm)
	}
	order.Offset, order.Limit = (number-1)*pageSize, pageSize

	// One query gives the count, the page and the tags.
	p := &page{Form: form, Orders: slices.Sorted(maps.Keys(orders))}
	p.Count, err = books.Count(ctx, q)
	if err != nil {
		return nil, err
	}
	p.Books, err = listBooks(ctx, books, q, order)
	if err != nil {
		return nil, err
	}
	p.Tags, err = listTags(ctx, books, q, form)
	if err != nil {
		return nil, err
	}
	if number > 1 {
		p.Previous = link(form, "page", strconv.Itoa(number-1))
	}
	if number*pageSize < p.Count {
		p.Next = link(form, "page", strconv.Itoa(number+1))
	}
	return p, nil
}

func listBooks(ctx context.Context, books *sigfile.File, q sigfile.Query, order sigfile.Order) (list []book, _ error) {
	ids, err := books.Top(ctx, nil, q, order)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		r, err := books.Get(ctx, id)
		if err != nil {
			return nil, err
		}
		title, author, year, price := r.Fields[0], r.Fields[1], r.Fields[2], r.Fields[3]
		list = append(list, book{title.Text, author.Text, year.Numbers, price.Numbers})
	}
	return list, nil
}

func listTags(ctx context.Context, books *sigfile.File, q sigfile.Query, form url.Values) (list []tag, _ error) {
	facets, err := books.Facets(ctx, q, "tags", 0)
	if err != nil {
		return nil, err
	}
	// A tag that was chosen stays in the list, so that it can be let go.
	for _, chosen := range form["tag"] {
		if !slices.ContainsFunc(facets, func(f sigfile.Facet) bool { return f.Term == chosen }) {
			facets = append(facets, sigfile.Facet{Term: chosen})
		}
	}
	for i, f := range facets {
		chosen := slices.Contains(form["tag"], f.Term)
		if i >= maxTags && !chosen {
			continue
		}
		next := slices.DeleteFunc(slices.Clone(form["tag"]), func(term string) bool { return term == f.Term })
		if !chosen {
			next = append(next, f.Term)
		}
		list = append(list, tag{f, chosen, link(form, "tag", next...)})
	}
	return list, nil
}

// link returns the address of the first page of form, with one parameter changed.
func link(form url.Values, name string, values ...string) string {
	changed := maps.Clone(form)
	delete(changed, "page")
	changed[name] = values
	return "/?" + changed.Encode()
}
