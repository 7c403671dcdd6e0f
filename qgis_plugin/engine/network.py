"""QGIS's proxy settings, for the plugin's own downloads and for the programs that it starts."""

from __future__ import annotations

from urllib.parse import quote

from qgis.core import QgsBlockingNetworkRequest, QgsNetworkAccessManager, QgsProcessingFeedback
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery, QNetworkRequest

OUTSIDE = "https://qgis.org"  # never visited: a system's rules name a proxy only for some address


def download(url: str, feedback: QgsProcessingFeedback) -> bytes:
    """Return what is at an address, or raise `OSError`."""
    request = QgsBlockingNetworkRequest()
    if request.get(QNetworkRequest(QUrl(url)), True, feedback) != request.ErrorCode.NoError:
        raise OSError(request.errorMessage())
    return bytes(request.reply().content())


def proxy_variables() -> dict[str, str]:
    """Return the proxy of Settings > Options > Network as uv, pip and requests take it, if there is one."""
    manager = QgsNetworkAccessManager.instance()
    proxies = [manager.fallbackProxy()]
    if manager.useSystemProxy():
        proxies = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl(OUTSIDE)))
    if not proxies or not proxies[0].hostName():
        return {}
    proxy, address = proxies[0], QUrl()
    address.setHost(proxy.hostName())
    address.setPort(proxy.port() or -1)
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    variables = dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), f"{scheme}://{login}{address.authority()}")
    direct = [QUrl.fromUserInput(url).host() for url in [*manager.noProxyList(), *manager.excludeList()]]
    if any(direct):
        variables["NO_PROXY"] = ",".join(filter(None, direct))
    return {**variables, **{name.lower(): value for name, value in variables.items()}}
