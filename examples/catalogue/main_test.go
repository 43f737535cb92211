package main

import (
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A visitor asks the handler for pages.
type visitor struct {
	t       *testing.T
	handler http.Handler
}

func visit(t *testing.T, table []byte) visitor {
	books, err := load(table)
	require.NoError(t, err)
	return visitor{t, newHandler(books)}
}

func (v visitor) ask(address string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	v.handler.ServeHTTP(w, httptest.NewRequestWithContext(v.t.Context(), http.MethodGet, address, nil))
	return w
}

func (v visitor) get(address string) string {
	w := v.ask(address)
	require.Equal(v.t, http.StatusOK, w.Code, w.Body.String())
	return w.Body.String()
}

// follow gets the page that the link with some text leads to.
func (v visitor) follow(page, text string) string {
	links := findAll(page, `href="([^"]*)"[^>]*>`+regexp.QuoteMeta(text)+`<`)
	require.Len(v.t, links, 1, "links named %q in %s", text, page)
	return v.get(links[0])
}

func findAll(page, pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(page, -1) {
		found = append(found, html.UnescapeString(match[1]))
	}
	return found
}

func titles(page string) []string { return findAll(page, `<tr><td>([^<]*)`) }

func TestWordsRangeAndTagsNarrowTheList(t *testing.T) {
	v := visit(t, sample)
	assert.Equal(t, []string{"Moby-Dick; or, The Whale"}, titles(v.get("/?q=melville+WHALE")))
	assert.Equal(t, []string{"Two Years Before the Mast"}, titles(v.get("/?min=14.01")))

	cheap := v.get("/?min=5.99&max=6.5&sort=dearest")
	assert.Equal(t, []string{"Treasure Island", "Persuasion", "Alice's Adventures in Wonderland"}, titles(cheap))
	assert.Equal(t, []string{"novel (3)", "children (2)", "sea (1)"}, findAll(cheap, `>([^<>]* \(\d+\))</a>`))
	forChildren := v.follow(cheap, "children (2)")
	assert.Equal(t, []string{"Treasure Island", "Alice's Adventures in Wonderland"}, titles(forChildren))
	assert.Equal(t, titles(cheap), titles(v.follow(forChildren, "children (2)")))
	assert.Contains(t, v.follow(v.get("/?tag=opera"), "opera (0)"), "Found: 18")
}

func TestPagesFollowTheOrder(t *testing.T) {
	v := visit(t, sample)
	first := v.get("/?sort=newest")
	second := v.follow(first, "Next")
	require.Len(t, titles(first), pageSize)
	assert.Equal(t, "The Time Machine", titles(first)[0])
	assert.Equal(t, []string{"The Rime of the Ancient Mariner", "The Odyssey"}, titles(second)[6:], "a book with no year comes last")
	assert.NotContains(t, first, "Previous")
	assert.NotContains(t, second, "Next")
	assert.Equal(t, titles(first), titles(v.follow(second, "Previous")))
}

func TestTextStaysText(t *testing.T) {
	v := visit(t, []byte("tags,title,author,year,price\n<i>&x,<b>War</b> OR Peace?,A,1,1\nplain,War,C,2,2\n"))
	for _, typed := range []string{"war OR peace", "-peace", `"peace`, "(peace", "<b>war", "?"} {
		page := v.get("/?q=" + url.QueryEscape(typed))
		assert.Equal(t, []string{"<b>War</b> OR Peace?"}, titles(page), typed)
		assert.Equal(t, []string{typed}, findAll(page, `name="q" value="([^"]*)"`))
		assert.NotRegexp(t, "<[bi]>", page)
	}
	assert.Empty(t, titles(v.get("/?q=tags:plain")))
	assert.Len(t, titles(v.follow(v.get("/"), "&lt;i&gt;&amp;x (1)")), 1)
}

func TestBadFormsAndFilesAreRefused(t *testing.T) {
	v := visit(t, sample)
	for _, form := range []string{"min=cheap", "max=NaN", "page=0", "page=99999999999999999999", "sort=weight"} {
		assert.Equal(t, http.StatusBadRequest, v.ask("/?"+form).Code, form)
	}
	for table, cause := range map[string]string{
		"":         "empty",
		"title\nx": `no column "author"`,
		"title,author,year,price,tags\na,b,1,$5,": "row 2, column price",
	} {
		_, err := load([]byte(table))
		assert.ErrorContains(t, err, cause)
	}
}
