package sliced

import (
	"cmp"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A rotation deals out the frames of a query in rounds: each term gives its
// sparsest frame, then each its next sparsest, and so on. The frames of one term
// remove no record that has the term, so a query with common terms needs a frame
// of every term early. A frame that terms share is dealt once.
//
// Rounds are made on demand, since most queries stop after a few.
type rotation struct {
	seed  uint64 // of the lots that decide between equal shares
	steps []step
	marks []mark
	bits  []int32 // holds step.bits, for all queries since reset

	queues  []span   // the tickets that each term has yet to give
	tickets []ticket // holds the queues
	round   []ticket

	// stepOf finds the step of a frame. It is never cleared: an entry counts
	// only if the step that it names has that frame.
	stepOf []int32
	coder
	found []place
}

// A step is one frame that a query occupies.
type step struct {
	share    float64 // of the records, that pass it
	frame    int32
	lastMark int32
	round    int32 // in which it was dealt, counting from 1
	bits     span  // of rotation.bits: those that the query sets in a wide frame, ascending
}

// A span is a range of a slice.
type span struct{ from, to int32 }

func (s span) len() int { return int(s.to - s.from) }

// A mark says that a term sets a bit of a frame. The marks of a step form a list.
type mark struct{ term, bit, previous int32 }

const noMark = -1

// A ticket names a step, and sorts by its share: it is the bits of that number,
// with the step's number in place of the last.
type ticket uint64

const stepBits = 20 // for tune.MaxWidth frames

func newTicket(share float64, step ticket) ticket {
	return ticket(math.Float64bits(share))>>stepBits<<stepBits | step
}

func (t ticket) step() int32 { return int32(t % (1 << stepBits)) }

func (t ticket) ties(other ticket) bool { return t>>stepBits == other>>stepBits }

// reset ends the life of all steps that were dealt.
func (o *rotation) reset() { o.bits = o.bits[:0] }

// start finds the frames in which the keys set a bit.
func (o *rotation) start(r *Reader, probe []keys.Key) error {
	o.steps, o.marks, o.queues, o.tickets = o.steps[:0], o.marks[:0], o.queues[:0], o.tickets[:0]
	if len(o.stepOf) < len(r.frames) {
		o.stepOf = make([]int32, len(r.frames))
	}
	o.seed = 0
	for _, key := range probe {
		o.seed += key.Hash
		if err := o.addTerm(r, key); err != nil {
			return err
		}
	}

	// So far a ticket is only the number of its step.
	for i, number := range o.tickets {
		s := &o.steps[number]
		s.share = r.knownShare(s.frame)
		if s.share == 0 {
			o.weigh(r, s)
		}
		o.tickets[i] = newTicket(s.share, number)
	}
	for _, q := range o.queues {
		o.sort(o.tickets[q.from:q.to])
	}
	return nil
}

// addTerm adds the marks and the queue of the next term.
func (o *rotation) addTerm(r *Reader, key keys.Key) (err error) {
	o.found, err = o.places(o.found[:0], r.shape, r.generator, key)
	if err != nil {
		return err
	}
	term, first := int32(len(o.queues)), int32(len(o.tickets))
	for _, at := range o.found {
		number := o.stepOf[at.frame]
		if int(number) >= len(o.steps) || o.steps[number].frame != at.frame {
			// No term so far has this frame.
			number = int32(len(o.steps))
			o.stepOf[at.frame] = number
			o.steps = append(o.steps, step{frame: at.frame, lastMark: noMark})
		}
		s := &o.steps[number]
		if s.lastMark == noMark || o.marks[s.lastMark].term != term {
			o.tickets = append(o.tickets, ticket(number))
		}
		o.marks = append(o.marks, mark{term, at.bit, s.lastMark})
		s.lastMark = int32(len(o.marks) - 1)
	}
	o.queues = append(o.queues, span{first, int32(len(o.tickets))})
	return nil
}

// weigh works out the share of s. That of a wide frame depends on the bits of
// all the terms that have it.
func (o *rotation) weigh(r *Reader, s *step) {
	if r.frames[s.frame].width > 1 && s.bits.len() == 0 {
		first := len(o.bits)
		for m := s.lastMark; m != noMark; m = o.marks[m].previous {
			o.bits = append(o.bits, o.marks[m].bit)
		}
		slices.Sort(o.bits[first:])
		o.bits = o.bits[:first+len(slices.Compact(o.bits[first:]))]
		s.bits = span{int32(first), int32(len(o.bits))}
	}
	s.share = r.oddsOf(s).mean
}

// deal returns the steps of a round, sparsest first, or none if all are dealt.
// Rounds count from 1.
func (o *rotation) deal(round int32) []ticket {
	o.round = o.round[:0]
	for i := range o.queues {
		q := &o.queues[i]
		for q.from < q.to {
			t := o.tickets[q.from]
			s := &o.steps[t.step()]
			q.from++
			if s.round == 0 {
				s.round = round
				o.round = append(o.round, t)
			}
			// A frame that another term gave in an earlier round does not use up this term's turn.
			if s.round == round {
				break
			}
		}
	}
	o.sort(o.round)
	return o.round
}

// sort puts tickets in the order of compare.
func (o *rotation) sort(tickets []ticket) {
	const short = 32
	if len(tickets) > short {
		slices.SortFunc(tickets, o.compare)
		return
	}
	// Sort by share, with no branch that the processor would have to guess.
	for i, carried := range tickets {
		for j, t := range tickets[:i] {
			tickets[j], carried = min(t, carried), max(t, carried)
		}
		tickets[i] = carried
	}
	// Settle the ties.
	for i := 1; i < len(tickets); i++ {
		for j := i; j > 0 && tickets[j].ties(tickets[j-1]) && o.compare(tickets[j], tickets[j-1]) < 0; j-- {
			tickets[j], tickets[j-1] = tickets[j-1], tickets[j]
		}
	}
}

// compare orders frames by share, and then by lot, so that no part of the file is favoured.
func (o *rotation) compare(a, b ticket) int {
	x, y := &o.steps[a.step()], &o.steps[b.step()]
	if x.share != y.share {
		return cmp.Compare(x.share, y.share)
	}
	return cmp.Compare(signature.Salted(o.seed, uint64(x.frame)), signature.Salted(o.seed, uint64(y.frame)))
}
