from mamemi.flow import tools
from tests.support import require


def require_cxxrtl():
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
