package workload

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

const (
	rootSubjects = 6
	lastYear     = 2024
)

// languages has that of each country.
var languages = []string{"en", "de", "fr", "es", "en", "ja", "it", "pt", "de", "nl", "es", "sv"}

// A library remembers just enough of each entity to correlate later ones with it.
type library struct {
	dice
	record

	regions, cities          []int // the country of each
	publishers, universities int
	subjects, reviews        int
	people                   []person
	works                    []work
}

type person struct {
	born, country, subject int
	knows                  []int
	latestWork             int // or -1
}

type work struct{ author, year, merit int }

// grow adds a work, and whatever else is due. The triples are valid until the next call.
func (l *library) grow() []triples.Quad {
	l.quads = l.quads[:0]
	if len(l.works) == 0 {
		l.addCountries()
	}
	for _, kind := range []struct {
		add            func()
		atFirst, every int // how many there are before any work, and after how many works comes another
	}{
		{l.addRegion, 12, 250},
		{l.addCity, 20, 40},
		{l.addSubject, 30, 30},
		{l.addPublisher, 4, 200},
		{l.addUniversity, 6, 80},
		{l.addPerson, 10, 3},
	} {
		if len(l.works) == 0 {
			for range kind.atFirst {
				kind.add()
			}
		} else if len(l.works)%kind.every == 0 {
			kind.add()
		}
	}
	l.addWork()
	for range l.between(0, 2) {
		l.addReview()
	}
	return l.quads
}

func (l *library) addCountries() {
	for n := range languages {
		l.begin("country", n, "Country")
		l.say("name", triples.String(capital(word(n))+"ia"))
	}
}

func (l *library) addRegion() {
	n, country := len(l.regions), l.zipf(len(languages), 1)
	l.begin("region", n, "Region")
	l.say("name", triples.String(capital(word(n))+"shire"))
	l.link("partOf", "country", country)
	l.regions = append(l.regions, country)
}

func (l *library) addCity() {
	n, region := len(l.cities), l.zipf(len(l.regions), 8)
	l.begin("city", n, "City")
	l.say("name", triples.String(capital(word(n))+"ton"))
	l.say("population", integer(l.between(5_000_000, 9_000_000)/(n+1)))
	l.link("partOf", "region", region)
	l.cities = append(l.cities, l.regions[region])
}

func (l *library) anyCity() int { return l.zipf(len(l.cities), 2) }

func (l *library) addSubject() {
	n := l.subjects
	l.begin("subject", n, "Subject")
	l.say("label", triples.Tagged(capital(word(n))+"ics", "en"))
	if l.chance(50) {
		l.say("label", triples.Tagged(capital(word(n))+"kunde", "de"))
	}
	if n >= rootSubjects {
		l.link("broader", "subject", l.between(n/8, n/3))
	}
	l.subjects++
}

func (l *library) addPublisher() {
	l.addOrganisation("publisher", l.publishers, " Press")
	l.publishers++
}

func (l *library) addUniversity() {
	l.addOrganisation("university", l.universities, " University")
	l.universities++
}

func (l *library) addOrganisation(kind string, n int, suffix string) {
	l.begin(kind, n, capital(kind))
	l.say("name", triples.String(capital(word(n))+suffix))
	l.say("founded", integer(l.between(1450, 1920)))
	l.link("locatedIn", "city", l.anyCity())
}

// addPerson ties nationality to the place of birth, death to its year, and an address to a post.
func (l *library) addPerson() {
	n, city := len(l.people), l.anyCity()
	p := person{
		born: l.between(1900, 1999), country: l.cities[city], subject: l.zipf(l.subjects, 4),
		knows: l.more(nil, l.between(0, 4), n, 8), latestWork: -1,
	}
	if l.chance(10) {
		p.country = l.zipf(len(languages), 1)
	}
	name := capital(word(l.zipf(600, 8))) + " " + capital(word(l.zipf(vocabularySize, 32)))
	l.begin("person", n, "Person")
	l.say("name", triples.String(name))
	l.say("born", l.dayIn(p.born))
	l.link("birthPlace", "city", city)
	l.link("nationality", "country", p.country)
	l.link("knows", "person", p.knows...)
	if died := p.born + l.between(60, 100); died <= lastYear {
		l.say("died", l.dayIn(died))
	}
	if l.chance(60) {
		university := l.zipf(l.universities, 2)
		l.link("affiliation", "university", university)
		if p.born >= 1950 && l.chance(70) {
			l.say("email", triples.IRI(fmt.Sprintf("mailto:%s@%s.example.org", strings.ToLower(strings.ReplaceAll(name, " ", ".")), word(university))))
		}
	}
	l.people = append(l.people, p)
}

// addWork lets a work's language, subject and year follow its first author, who is apt to cite themselves.
func (l *library) addWork() {
	n, authors := len(l.works), l.more(nil, 1+l.zipf(3, 1), len(l.people), 16)
	author := &l.people[authors[0]]
	w := work{author: authors[0], year: l.between(author.born+22, min(author.born+60, lastYear)), merit: l.between(2, 4)}
	language, subjects, cited := "en", []int{author.subject}, []int(nil)
	if l.chance(75) {
		language = languages[author.country]
	}
	if l.chance(30) {
		subjects[0] = l.zipf(l.subjects, 4)
	}
	if author.latestWork >= 0 && l.chance(12) {
		cited = append(cited, author.latestWork)
	}
	l.beginWork(n)
	l.say("title", triples.Tagged(l.phrase(2, 7), language))
	l.say("language", triples.String(language))
	l.say("published", l.dayIn(w.year))
	l.link("author", "person", authors...)
	l.link("subject", "subject", l.more(subjects, l.between(0, 1), l.subjects, 4)...)
	l.link("cites", "work", l.more(cited, l.between(0, 4), n, 4)...)
	author.latestWork, l.works = n, append(l.works, w)
}

// beginWork says what depends on the class. Only books have a price, which grows with their length.
func (l *library) beginWork(n int) {
	switch draw := l.IntN(100); {
	case draw < 55:
		l.begin("work", n, "Article")
		l.say("pages", integer(l.between(4, 40)))
	case draw < 90:
		pages := 80 + l.zipf(1400, 200)
		l.begin("work", n, "Book")
		l.say("pages", integer(pages))
		l.say("price", money(6*pages+l.between(300, 2500)))
		l.say("isbn", triples.String(fmt.Sprintf("978-%d-%08d", l.IntN(10), n)))
		l.link("publisher", "publisher", l.zipf(l.publishers, 1))
	default:
		l.begin("work", n, "Thesis")
		l.say("pages", integer(l.between(90, 400)))
		l.link("acceptedBy", "university", l.zipf(l.universities, 2))
	}
}

// addReview has ratings that agree about a work, except that a friend of its author gives the best.
func (l *library) addReview() {
	n := l.zipf(len(l.works), 16)
	w := l.works[n]
	reviewer, rating := l.zipf(len(l.people), 32), w.merit+l.between(-1, 1)
	if friends := l.people[w.author].knows; len(friends) > 0 && l.chance(4) {
		reviewer, rating = friends[l.IntN(len(friends))], 5
	}
	l.begin("review", l.reviews, "Review")
	l.link("reviewOf", "work", n)
	l.link("reviewer", "person", reviewer)
	l.say("rating", integer(rating))
	l.say("written", l.dayIn(l.between(w.year, lastYear)))
	if l.chance(30) {
		l.say("comment", triples.Tagged(l.phrase(5, 20)+".", languages[l.people[reviewer].country]))
	}
	l.reviews++
}
