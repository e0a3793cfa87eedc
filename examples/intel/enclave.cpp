// Counts votes in secret. It has two bugs, unless it is built with -DFIXED.
#include "tally_t.h"

#include <algorithm>
#include <memory>
#include <set>
#include <string>

static const size_t choices = 3;
static std::unique_ptr<unsigned[]> votes(new unsigned[choices]());
static std::set<std::string> voters;

struct Ballot {
    std::string voter;
    size_t choice;
};

int vote(const char *voter, size_t choice)
{
#ifdef FIXED
    std::unique_ptr<Ballot> ballot(new Ballot{voter, choice});
    if (choice >= choices || !voters.insert(ballot->voter).second)
        return 0;
    votes[ballot->choice]++;
#else
    auto *ballot = new Ballot{voter, choice};
    if (choice > choices || !voters.insert(ballot->voter).second)
        return 0;
    votes[ballot->choice]++;
    delete ballot;
#endif
    return 1;
}

size_t winner()
{
    return std::max_element(votes.get(), votes.get() + choices) - votes.get();
}
