"""The django-q2 cluster, as a child of `serve`."""

from django_q.cluster import Cluster

from config.serving.children import die_with_parent

if __name__ == "__main__":
    die_with_parent()
    cluster = Cluster()
    cluster.start()
    if cluster.sentinel:
        cluster.sentinel.join()
