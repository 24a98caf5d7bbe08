from django.db import models


class Department(models.Model):
    name = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.name


class Employee(models.Model):
    code = models.CharField(max_length=32, unique=True)
    first_name = models.CharField(max_length=100)
    last_name = models.CharField(max_length=100)
    department = models.ForeignKey(Department, models.PROTECT)
    email = models.EmailField()
    status = models.CharField(max_length=16)
    hired_on = models.DateField()

    def __str__(self) -> str:
        return self.code
