package apitest

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A fact is a count from PostgreSQL's regression suite, and the ways to ask for it.
type fact struct {
	count   int
	queries []sigfile.Query
}

// postgresFacts returns the facts of each data file.
func postgresFacts(t *testing.T) map[string][]fact {
	facts := map[string][]fact{}
	for table, file := range map[string]string{"bloom": "bloom.data", "tsearch": "tsearch.sets.txt", "trgm": ""} {
		for _, line := range corpus.Real(t, "postgres/"+table+".facts.tsv")[1:] {
			row := append(strings.Split(line, "\t"), file, "")
			operator, operand, data, also := row[0], row[1], row[3], row[4]
			if strings.Contains(operand, "(?!") { // regexp has no look-ahead
				continue
			}
			count, err := strconv.Atoi(row[2])
			require.NoError(t, err)
			queries := postgresQueries(t, operator, operand)
			if also != "" {
				for i, other := range postgresQueries(t, operator, also) {
					queries[i] = sigfile.And(queries[i], other)
				}
			}
			facts[data] = append(facts[data], fact{count, queries})
		}
	}
	return facts
}

func postgresQueries(t *testing.T, operator, operand string) []sigfile.Query {
	switch operator {
	case "all":
		return []sigfile.Query{sigfile.All(strings.Fields(operand)...)}
	case "@@":
		written := strings.NewReplacer("&", " AND ", "|", " OR ", "!", "-", ":*", "*").Replace(operand)
		queries := []sigfile.Query{parsed(t, written)}
		if !strings.Contains(written, "*") {
			queries = append(queries, parsed(t, regexp.MustCompile(`[a-z_]+`).ReplaceAllString(written, "=$0")))
		}
		return queries
	case "~":
		return []sigfile.Query{patternQuery(operand)}
	case "~*":
		return []sigfile.Query{patternQuery("(?i)" + operand)}
	case "=":
		return []sigfile.Query{patternQuery("^" + regexp.QuoteMeta(operand) + "$"), sigfile.In("line", sigfile.Equals(operand))}
	case "ilike":
		return []sigfile.Query{patternQuery("(?i)" + likePattern(operand))}
	}
	require.Equal(t, "like", operator)
	queries := []sigfile.Query{patternQuery(likePattern(operand))}
	if inner := strings.Trim(operand, "%"); operand == "%"+inner+"%" && !strings.ContainsAny(inner, `%_\`) {
		queries = append(queries, sigfile.Contains(inner))
	}
	return queries
}

func parsed(t *testing.T, written string) sigfile.Query {
	t.Helper()
	q, err := sigfile.ParseQuery(written)
	require.NoError(t, err)
	return q
}

func likePattern(like string) string {
	return "^" + regexp.MustCompile(`\\?.`).ReplaceAllStringFunc(like, func(s string) string {
		switch s {
		case "%":
			return ".*"
		case "_":
			return "."
		}
		return regexp.QuoteMeta(s[len(s)-1:])
	}) + "$"
}

func TestConformanceToPostgres(t *testing.T) {
	t.Parallel()
	facts := postgresFacts(t)
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		checked := 0
		for name, facts := range facts {
			records := testkit.TextRecords(corpus.Real(t, "postgres/"+name)...)
			for i := range records {
				r := &records[i]
				r.Terms, r.Fields = strings.Fields(r.Text), []sigfile.Field{{Name: "line", Terms: []string{r.Text}}}
			}
			for _, opts.Substrings = range []bool{false, true} {
				f := testkit.FileOf(t, &opts, records)
				for _, fact := range facts {
					for _, q := range fact.queries {
						count, err := f.Count(t.Context(), q)
						require.NoError(t, err)
						assert.Equal(t, fact.count, count, "%s in %s", q, name)
					}
				}
			}
			checked += len(facts)
		}
		assert.Equal(t, 55, checked)
	})
}

// queriesFrom returns queries that must find a paragraph: its words, prefixes
// and phrases, or in a language without spaces its runs of 1 to 5 characters.
func queriesFrom(language, paragraph string) []sigfile.Query {
	queries := []sigfile.Query{sigfile.Words(paragraph), sigfile.Phrase(paragraph)}
	words := strings.FieldsFunc(paragraph, func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) })
	for i, word := range words {
		queries = append(queries, sigfile.Words(word))
		runes := []rune(word)
		if slices.Contains([]string{"cmn_hans", "jpn", "tha"}, language) && !strings.ContainsFunc(word, unicode.IsNumber) {
			for start := 0; start < len(runes); start += 3 {
				queries = append(queries, sigfile.Words(string(runes[start:min(start+1+start%5, len(runes))])))
			}
		} else if i%8 == 1 {
			queries = append(queries, sigfile.Phrase(words[i-1]+" "+word), sigfile.Prefix(word), sigfile.Contains(word))
		}
	}
	return queries
}

func TestConformanceInFourteenLanguages(t *testing.T) {
	t.Parallel()
	var paragraphs []string
	var queries [][]sigfile.Query
	languages := map[string]bool{}
	for _, line := range corpus.Real(t, "udhr.tsv") {
		language, paragraph, _ := strings.Cut(line, "\t")
		languages[language] = true
		paragraphs, queries = append(paragraphs, paragraph), append(queries, queriesFrom(language, paragraph))
	}
	require.Len(t, languages, 14)
	records := testkit.TextRecords(paragraphs...)
	// The first row gets every query, and each later one a different share.
	stride, turn := 1, 0
	eachUnsaturated(t, func(t *testing.T, opts sigfile.Options) {
		opts.Substrings = true
		f := testkit.FileOf(t, &opts, records)
		for id, queries := range queries {
			for _, q := range queries {
				if turn++; turn%stride == 0 {
					ids, err := f.Search(t.Context(), nil, q)
					require.NoError(t, err)
					require.True(t, slices.Contains(ids, uint64(id)), "%s misses line %d", q, id+1)
					require.Less(t, len(ids), len(records)/2, "%s finds most lines", q)
				}
			}
		}
		stride = 23
	})
}
