package corpus

import "slices"

// A Query matches the records that hold at least Need of Terms and none of
// Without. Need is len(Terms) for AND, and 1 for OR. No term is repeated.
type Query struct {
	Terms   []string
	Need    int
	Without []string
}

func all(terms []string) Query { return Query{Terms: terms, Need: len(terms)} }

// Matches reports whether a record with these terms satisfies q.
func (q Query) Matches(record []string) bool {
	held := 0
	for _, term := range q.Terms {
		if slices.Contains(record, term) {
			held++
		}
	}
	excluded := func(term string) bool { return slices.Contains(record, term) }
	return held >= q.Need && !slices.ContainsFunc(q.Without, excluded)
}

// Scan answers the queries by brute force, in one pass over the records: each
// record is put to every query with which it shares a term, so Need must be
// positive. An answer lists record numbers in ascending order.
func (c *Corpus) Scan(queries []Query) [][]uint64 {
	askers := make(map[string][]int)
	for n, q := range queries {
		// A match lacks at most len(Terms)-Need terms, so it holds one of these.
		for _, term := range q.Terms[:max(len(q.Terms)-q.Need+1, 0)] {
			askers[term] = append(askers[term], n)
		}
	}
	answers := make([][]uint64, len(queries))
	asked := make([]int, len(queries)) // one more than the last record put to each
	for i, record := range c.Records() {
		for _, term := range record {
			for _, n := range askers[term] {
				if asked[n] <= i && queries[n].Matches(record) {
					answers[n] = append(answers[n], uint64(i))
				}
				asked[n] = i + 1
			}
		}
	}
	return answers
}
